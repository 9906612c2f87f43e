"""Write files whole or not at all, and read text however it was saved."""

import codecs
import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PARTIAL = ".partial-"


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary name beside `path`, for a file or a folder, and rename it on success."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{PARTIAL}{uuid.uuid4().hex[:12]}")
    try:
        yield partial
        if partial.is_dir():
            if target.is_dir():
                shutil.rmtree(target)
        else:
            # A network file system may report a full disk only when the data are flushed.
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
        partial.replace(target)
    except OSError as error:
        if error.errno is None or not (error.filename is None or PARTIAL in str(error.filename)):
            raise
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        remove(partial)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: str | os.PathLike[str], data: bytes, like: Path | None = None) -> None:
    """Write a file atomically. With `like`, only those can read it who can read that file."""
    with atomic(path) as partial:
        if like:
            partial.touch(0o600)
            copy_access(like, partial)
        partial.write_bytes(data)


def copy_access(source: Path, new: Path) -> None:
    """Give a file or folder the owner, group and mode of another, as far as is allowed."""
    old = source.stat()
    if hasattr(os, "chown"):  # not on Windows
        for owner in (-1, old.st_uid):  # only root may give a file away
            with suppress(OSError):
                os.chown(new, owner, old.st_gid)
    with suppress(OSError):  # some network drives have no modes
        shutil.copystat(source, new)  # with any access list
        if new.stat().st_gid != old.st_gid:
            new.chmod(old.st_mode & ~stat.S_IRWXG)  # those rights were another group's


def is_read_only(path: Path) -> bool:
    """By its mode too, which the system would let root ignore."""
    return not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK))


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def decode(data: bytes, code_page: str | None = None) -> str:
    """Decode text by its byte-order mark, else as UTF-16, UTF-8 or the code page (Windows-1252)."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    # UTF-16 without a mark: the high byte of each Latin character is zero.
    head = data[:200]
    if head[1::2].count(0) > len(head) / 4:
        return data.decode("utf-16-le")
    if head[0::2].count(0) > len(head) / 4:
        return data.decode("utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Five bytes have no meaning in Windows-1252; escapes keep different texts different.
        return data.decode(code_page or "cp1252", errors="backslashreplace")


def in_code_page(data: bytes) -> bool:
    """Whether `decode` has to assume a code page for some of this text."""
    return decode(data, "ascii") != decode(data)
