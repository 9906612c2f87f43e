"""Which column feeds each role. A standard such as ADTTE is only a set of defaults."""

from typing import NamedTuple

from tite.inputs.advice import bad_part, column_as, end_or_days, option
from tite.inputs.conditions import Condition, conditions
from tite.inputs.errors import InputError, example, keyed
from tite.inputs.table import Header, name_key
from tite.monitoring.options import Columns, Options

ROW_NAMES = ""  # the unnamed first column that R and pandas write
_OWN = {role: (role,) for role in ("id", "start", "event", "competing", "last_contact")}
_OWN |= {"end": ("end",), "days": ("days",)}
# Any date may be the last contact too, or an event's the day of its report.
_MAY_SHARE = {"id", "last_contact", "reported"}
_SUBJECT = ("USUBJID",)


class Standard(NamedTuple):
    """For each role, the columns to try in turn. It applies if the file has one of `marks`."""

    title: str
    marks: tuple[str, ...]
    defaults: Columns
    toxicity: str | None = None


PLAIN = Standard("", (), _OWN)
OTHER_IDS = Standard("", (), _OWN | {"id": ("USUBJID", "record_id", ROW_NAMES)})
ADTTE = Standard(
    "ADaM ADTTE",
    ("CNSR",),
    {"id": _SUBJECT, "start": ("STARTDT", "STARTDTM"), "end": ("ADT", "ADTM")},
    toxicity="CNSR=0",
)
ADSL = Standard(
    "ADaM ADSL",
    ("TRTSDT", "TRTSDTM"),
    {
        "id": _SUBJECT,
        "start": ("TRTSDT", "TRTSDTM"),
        "competing": ("DTHDT", "competing"),
        "last_contact": ("EOSDT", "last_contact"),
        "event": ("event",),
    },
)
DM = Standard(
    "SDTM DM",
    ("RFXSTDTC", "RFSTDTC"),
    {
        "id": _SUBJECT,
        "start": ("RFXSTDTC", "RFSTDTC"),
        "competing": ("DTHDTC", "competing"),
        "last_contact": ("RFPENDTC", "last_contact"),
    },
)
_EVENT_STANDARDS = [
    Standard("", (), {"event": ("event",)}),
    Standard("ADaM ADAE", ("ASTDT", "ASTDTM"), {"event": ("ASTDT", "ASTDTM")}),
    Standard("SDTM AE", ("AESTDTC",), {"event": ("AESTDTC",)}),
]


class Layout(NamedTuple):
    """One way to read a header. It can be used if nothing is `missing`."""

    standard: Standard
    names: dict[str, list[str]]
    missing: list[tuple[str, str]]  # (role, the name that was looked for)
    toxicity: tuple[Condition, ...] = ()
    study_days: bool = False  # `event` holds days, as `event_day` asks

    @property
    def found(self) -> int:
        return sum(map(len, self.names.values())) - 2 * len(self.missing)


def _given(options: Options) -> Columns:
    """`event_day` is another way to write `event`."""
    given = dict(options.columns)
    return given | {"event": days} if (days := given.pop("event_day", ())) else given


def patient_layouts(header: Header, options: Options) -> list[Layout]:
    """The ways to read a table of patients, the best first."""
    given = {role: names for role, names in _given(options).items() if role != "event_id"}
    if with_events := bool(options.events):
        given["event"] = given["reported"] = ()
    standards = [ADSL, DM, PLAIN] if with_events else [PLAIN, ADTTE, ADSL, DM]
    return [
        _patient_layout(header, standard, given, options)
        for standard in [*standards, OTHER_IDS]
        if _applies(standard, header)
    ]


def _patient_layout(header: Header, standard: Standard, given: Columns, options: Options) -> Layout:
    with_events = bool(options.events)
    toxicity, defaults = options.toxicity, dict(standard.defaults)
    if not (toxicity or given.get("event")):
        toxicity = conditions("toxicity", standard.toxicity)
    timed = given.get("end") or given.get("days")
    if (timed and toxicity) or any(name_key(c.column) == "event" for c in toxicity):
        defaults.pop("event", None)  # a column called event is then the status
    names = _names(header, given, defaults)
    # A column called end or days is taken only for want of another that dates the toxicities.
    for role in ("days", "end"):
        others = names.keys() & {"event", "end", "days"} - {role}
        if role not in given and (others or not toxicity):
            names.pop(role, None)
    needed = ["id"] if "days" in names and not with_events else ["id", "start"]
    if not (with_events or (toxicity and names.keys() & {"end", "days"})):
        needed.append("end" if standard.toxicity and toxicity else "event")
    study_days = bool(options.columns.get("event_day")) and not with_events
    return Layout(standard, names, _missing(header, names, needed, standard), toxicity, study_days)


def event_layouts(header: Header, options: Options, id_names: list[str]) -> list[Layout]:
    """The ways to read a table of events, whose ids are by default named as the patients' are."""
    roles = {"id": "event_id", "event": "event", "reported": "reported"}
    columns = ({"event_id": tuple(id_names)} if len(id_names) > 1 else {}) | {**_given(options)}
    given = {role: columns[key] for role, key in roles.items() if key in columns}
    study_days = bool(options.columns.get("event_day"))
    layouts = []
    for standard in _EVENT_STANDARDS:
        if _applies(standard, header):
            standard = standard._replace(defaults={"id": (id_names[0],), **standard.defaults})
            names = _names(header, given, standard.defaults)
            missing = _missing(header, names, ["id", "event"], standard)
            missing = [(roles[role], name) for role, name in missing]
            layouts.append(Layout(standard, names, missing, study_days=study_days))
    return layouts


def _applies(standard: Standard, header: Header) -> bool:
    return not standard.marks or any(map(header.find, standard.marks))


def _names(header: Header, given: Columns, defaults: Columns) -> dict[str, list[str]]:
    """The user's names, then defaults for the other roles from the columns that are left."""
    names = {role: header.split(wanted) for role, wanted in given.items() if wanted}
    taken = {at: role for role in names for name in names[role] for at in header.find(name)}
    for role, candidates in defaults.items():
        for name in () if role in given else candidates:
            found = _find(header, name)
            users = {taken[at] for at in found if at in taken}
            shared = name == role and users <= _MAY_SHARE
            if found and (role in ("id", "start") or not users or shared):
                names[role] = [name]
                break
    return names


def _find(header: Header, name: str) -> list[int]:
    if name == ROW_NAMES:
        return [0] if header.names[0] in ("", "Unnamed: 0") else []
    return header.find(name)


def _missing(
    header: Header, names: dict[str, list[str]], needed: list[str], standard: Standard
) -> list[tuple[str, str]]:
    absent = [
        (role, standard.defaults.get(role, (role,))[0]) for role in needed if role not in names
    ]
    return absent + [(r, name) for r in names for name in names[r] if not _find(header, name)]


def positions(header: Header, layout: Layout, with_events: bool) -> dict[str, list[int]]:
    """The columns of each role. Raises an InputError if the layout cannot be used."""
    for role, name in layout.missing:
        advice = _advice(role, header, layout, with_events)
        with keyed("columns"):
            header.only(name, advice)
        raise InputError(
            f"has no column left for {role}, as {name} has another use; {advice}", "columns"
        )
    roles = {
        role: list(dict.fromkeys(header.only(name, "") if name else 0 for name in names))
        for role, names in layout.names.items()
    }
    # Death competes with every endpoint but itself.
    competing = [at for at in roles.get("competing", ()) if at not in roles.get("event", ())]
    roles = {role: own for role, own in (roles | {"competing": competing}).items() if own}
    for role in ("start", "end", "days", "reported"):
        if len(roles.get(role, ())) > 1:
            raise bad_part("columns", role, ", ".join(layout.names[role]), "must be one column")
    first_role: dict[int, str] = {}
    for role, columns in roles.items():
        for column in () if role in _MAY_SHARE else columns:
            if (other := first_role.setdefault(column, role)) != role:
                raise InputError(
                    f"the column {header.names[column]} cannot be both {other} and {role}; "
                    f"give each role its own with {option('columns')}",
                    "columns",
                )
    for column in roles.get("event", ()):
        if header.find("CNSR") and (name := header.names[column]).upper() in ("ADT", "ADTM"):
            cure = f"give {column_as('end', name)} instead"
            what = f"also dates the censored rows, as CNSR shows; {cure}"
            raise bad_part("columns", "event", name, what)
    if len(header.names) > 1 and layout.names["id"] == [ROW_NAMES]:
        _refuse_row_names_beside_ids(header)
    return roles


def _advice(role: str, header: Header, layout: Layout, with_events: bool) -> str:
    if role == "event" and layout.study_days:
        return f"name one with {column_as('event_day')}"
    for name in filter(
        header.exactly, ("ASTDY", "AESTDY", "ADY", "event_day") if role == "event" else ()
    ):
        return f"name one with {column_as(role)}, or study days with {column_as('event_day', name)}"
    if role != "event" or with_events or "event" in layout.names:
        return f"name one with {column_as(role)}"
    if layout.names.keys() & {"end", "days"}:
        status = example("toxicity", "status=1")
        return f"say which rows are toxicities with {option('toxicity')}, as in {status}"
    return (
        f"name one with {column_as('event')} if only toxicities have a date. For a date or "
        f"duration with a status, give {end_or_days()} with {example('toxicity', 'COLUMN=VALUE')}; "
        f"for a second file, {example('events', 'FILE')}"
    )


def _refuse_row_names_beside_ids(header: Header) -> None:
    """Row numbers would make each of a patient's rows a patient."""
    for name in header.names[1:]:
        key = name_key(name)
        if key.endswith("id") or key.startswith(("subj", "pat", "pt", "particip", "record")):
            cure = f'name one with {option("columns")}, as in "id={name}"'
            raise InputError(f"has no column id; {cure}", "columns")
