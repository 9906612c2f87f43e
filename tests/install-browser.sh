#!/bin/sh
# The browser tests need Chromium or Chrome, and those of printed pages pdftotext. Install them
# where that takes no password; elsewhere those tests are skipped, and say so.
has() { command -v "$1" >/dev/null; }
missing=
has chromium || has chromium-browser || has google-chrome || missing=chromium
has pdftotext || missing="$missing poppler-utils"
if [ -n "$missing" ] && [ "$(id -u)" = 0 ] && has apt-get; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $missing >/dev/null
fi
