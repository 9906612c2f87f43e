"""Hashes of content. Snakemake does not track what a job depends on, so paths carry it."""

import hashlib
import json
from typing import Any


def canonical(content: Any) -> str:
    """The one JSON text of some content."""
    return json.dumps(content, sort_keys=True, separators=(",", ":"))


def digest(content: Any) -> str:
    """A short hash of some content."""
    return hashlib.sha256(canonical(content).encode()).hexdigest()[:16]
