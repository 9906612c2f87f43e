"""A checksum inside a file, which shows that tite wrote it and that nobody has changed it.

It stands where the format has room for a comment, so it follows the file when that is moved.
"""

import hashlib
import zlib

_MARK = b"tite-sha256:"
_BLANK = b"0" * 64
_PNG = b"\x89PNG"


def sealed(data: bytes) -> bytes:
    """A PNG, PDF, ZIP (as .docx is), SVG or HTML file, with its checksum."""
    note = _MARK + _BLANK
    if data.startswith(_PNG):
        head, tail = data[:-12], data[-12:]  # the closing chunk
        chunk = b"tEXtComment\0" + note
        head += (len(chunk) - 4).to_bytes(4)
        chunk = chunk.removesuffix(_BLANK)
        chunk += _digest(head + chunk, tail)
        return head + chunk + zlib.crc32(chunk).to_bytes(4) + tail
    if data.startswith(b"%PDF"):
        at = data.rindex(b"startxref")  # no offset points beyond this
        head, tail = data[:at] + b"% ", b"\n" + data[at:]
    elif data.startswith(b"PK"):
        at = data.rindex(b"PK\5\6") + 20  # the length of the archive's comment
        head, tail = data[:at] + len(note).to_bytes(2, "little"), b""
    else:
        head, tail = data + b"<!-- ", b" -->\n"
    return head + _MARK + _digest(head + _MARK, tail) + tail


def is_intact(data: bytes) -> bool:
    """Whether these bytes are as `sealed` returned them."""
    head, mark, rest = data.rpartition(_MARK)
    checksum, tail = rest[: len(_BLANK)], rest[len(_BLANK) :]
    if data.startswith(_PNG):
        tail = tail[4:]  # the chunk's own CRC follows from the checksum
    return bool(mark) and checksum == _digest(head + mark, tail)


def _digest(head: bytes, tail: bytes) -> bytes:
    return hashlib.sha256(head + tail).hexdigest().encode()
