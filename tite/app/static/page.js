// Send the inputs to session.py with a serial number, and grey whatever an older one gave.
"use strict";

const PAUSE = 120; // milliseconds without a key, before the inputs are sent
const form = document.getElementById("inputs");
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const inputs = all("[name]", form);
const waiting = { stage: 0, step: "Finding the rule", share: null, errors: [] };

let serial = 0;
let answer = { ...waiting }; // the server's last word; its errors stay until the next
let timer;
let ended = false;

function changed() {
  serial += 1;
  showInputs();
  showState();
  clearTimeout(timer);
  const texts = Object.fromEntries(inputs.map((input) => [input.name, input.value]));
  timer = setTimeout(() => Shiny.setInputValue("form", { serial, texts }), PAUSE);
}

// Show the inputs that the method and approach take, and on a closed group what is set in it.
function showInputs() {
  for (const field of all("[data-methods]", form)) {
    field.hidden =
      !field.dataset.methods.split(" ").includes(byId("key-method").value) ||
      !field.dataset.approaches.split(" ").includes(byId("key-approach").value);
  }
  for (const input of all("input", form)) {
    input.parentElement.classList.toggle("wide", input.value.length > 18);
  }
  for (const group of all("details", form)) {
    const shown = all(".field:not([hidden]) [name]", group);
    const words = (input) => (input.matches("select") ? "" : `${input.name} `) + input.value;
    const set = shown.filter((input) => input.value.trim());
    group.querySelector(".set").textContent = set.map(words).join(", ");
    group.querySelector(".none").hidden = shown.length > 0;
  }
}

function showErrors() {
  for (const input of inputs) {
    const own = answer.errors.filter(([key]) => key === input.name).map(([, text]) => text);
    const [place, text] = [byId(`error-${input.name}`), own.join("\n")];
    input.setAttribute("aria-invalid", own.length > 0);
    if (place.textContent === text) continue;
    place.textContent = text;
    if (text) input.closest("details")?.setAttribute("open", "");
    if (text && input === document.activeElement) place.scrollIntoView({ block: "nearest" });
  }
}

function showState() {
  const now = answer.serial === serial ? answer : waiting;
  for (const part of all("[data-serial]")) {
    const stale = ended || now.errors.length > 0 || Number(part.dataset.serial) !== serial;
    part.classList.toggle("stale", stale);
  }
  const noPin = document.querySelector("[data-no-pin]")?.dataset.noPin;
  write(byId("pin"), (now.stage && noPin) || "Pin to compare");
  for (const control of all("[data-stage]")) {
    const off = ended || now.stage < control.dataset.stage || (control.id === "pin" && noPin);
    control.setAttribute("aria-disabled", Boolean(off));
  }
  const bar = document.querySelector("progress");
  bar.hidden = ended || !now.step;
  if (now.share === null) bar.removeAttribute("value");
  else bar.value = now.share;
  byId("status").className = ended || now.errors.length ? "error" : now.step ? "busy" : "";
  write(byId("step"), statusText(now));
}

function statusText({ step, errors }) {
  if (ended) return "tite app has ended. Start it again, and reload this page.";
  if (!errors.length) return step && `${step}…`;
  const beside = ([key]) => byId(`key-${key}`)?.closest(".field:not([hidden])");
  const unplaced = errors.filter((error) => !beside(error)).map(([, text]) => text);
  return unplaced.join("\n") || "These results are out of date: correct the input marked in red.";
}

// Writing the same text would make a screen reader say it again.
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

form.addEventListener("input", changed);
form.addEventListener("submit", (event) => event.preventDefault());

// Up and Down step the last digit of a value with one number, and keep its unit.
form.addEventListener("keydown", (event) => {
  const [input, sign] = [event.target, { ArrowUp: 1, ArrowDown: -1 }[event.key]];
  const parts = sign && input.matches("input:not([list], #key-name)") &&
    /^(\d+(?:\.(\d{1,9}))?)([^\d,]*)$/.exec(input.value.trim() || input.placeholder);
  if (!parts) return;
  const decimals = parts[2]?.length ?? 0;
  input.value = Math.max(Number(parts[1]) + sign / 10 ** decimals, 0).toFixed(decimals) + parts[3];
  event.preventDefault();
  changed();
});

document.querySelector("main").addEventListener("click", (event) => {
  const control = event.target.closest("button, a");
  if (!control) return;
  const { fill, clear, unpin } = control.dataset;
  if (control.getAttribute("aria-disabled") === "true") {
    event.preventDefault();
    event.stopPropagation();
  } else if (control.id === "pin") {
    Shiny.setInputValue("pin", serial, { priority: "event" });
  } else if (unpin) {
    Shiny.setInputValue("unpin", unpin, { priority: "event" });
  } else if (fill) {
    for (const name of JSON.parse(clear ?? "[]")) byId(`key-${name}`).value = "";
    for (const [name, text] of Object.entries(JSON.parse(fill))) byId(`key-${name}`).value = text;
    changed();
  }
  // A button among the results is about to be replaced; the keyboard goes on from its part.
  if (unpin || fill) control.closest(".shiny-html-output").focus({ preventScroll: true });
});

Shiny.addCustomMessageHandler("status", (message) => {
  if (message.serial !== serial) return;
  answer = message;
  showErrors();
  showState();
});
for (const part of all(".shiny-html-output")) {
  new MutationObserver(showState).observe(part, { childList: true });
}
$(document).on("shiny:disconnected", () => {
  ended = true;
  showState();
});
showInputs();
showState();
Shiny.initializedPromise.then(changed);
