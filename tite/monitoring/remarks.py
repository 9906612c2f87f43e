"""What the reader of a verdict should know."""

WARNING = "Warning: "


class Remarks:
    """Notes say what was assumed. Warnings are the notes about what could change the verdict."""

    def __init__(self, notes: list[str] | None = None, about: str = "") -> None:
        self.notes = [] if notes is None else notes
        self._about = about

    def about(self, place: str) -> "Remarks":
        """The same list, for remarks that need to say which file they mean."""
        return Remarks(self.notes, f" ({place})")

    def note(self, sentence: str) -> None:
        """`sentence` comes without its full stop."""
        note = f"{sentence}{self._about}."
        if note not in self.notes:
            self.notes.append(note)

    def warn(self, sentence: str) -> None:
        self.note(WARNING + sentence)
