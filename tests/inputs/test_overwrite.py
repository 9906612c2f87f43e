"""The guard on outputs: nothing of a user's is lost, whatever the format."""

import io
import os
import re
import zipfile
from functools import cache
from xml.etree import ElementTree

import docx
import pytest
from PIL import Image

from tite.inputs import seal
from tite.inputs.errors import InputError
from tite.inputs.overwrite import write_output
from tite.reporting.plots.style import image

RELEASED = [".png", ".pdf", ".svg", ".html"]


@cache
def made(suffix, number=1):
    """As a release wrote it, or a user's own Matplotlib: without a checksum."""
    if suffix == ".html":
        return b'<!DOCTYPE html><body class="status">%d</body></html>\n' % number
    if suffix == ".docx":
        document, content = docx.Document(), io.BytesIO()
        document.add_paragraph(str(number))
        document.save(content)
        return content.getvalue()
    return image(lambda axes: axes.plot([0, number]), suffix, height=1)


def contents(folder):
    return {path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("suffix", [*RELEASED, ".docx"])
def test_an_unchanged_output_is_replaced_in_silence(suffix, tmp_path, capsys):
    for number in (1, 2):
        write_output(tmp_path / f"a{suffix}", made(suffix, number))
    assert contents(tmp_path) == {seal.sealed(made(suffix, 2))} and not capsys.readouterr().err


@pytest.mark.parametrize("suffix", [*RELEASED, ".docx"])
def test_any_change_breaks_the_seal(suffix):
    data = seal.sealed(made(suffix))
    assert seal.is_intact(data) and not seal.is_intact(made(suffix))
    for at in (*range(0, len(data), len(data) // 50), len(data) - 1, len(data)):
        assert not seal.is_intact(data[:at] + b"!" + data[at:])


def test_sealed_files_still_open():
    Image.open(io.BytesIO(seal.sealed(made(".png")))).verify()
    assert ElementTree.fromstring(seal.sealed(made(".svg"))).tag.endswith("svg")
    word = io.BytesIO(seal.sealed(made(".docx")))
    assert docx.Document(word).paragraphs[0].text == "1"
    assert re.fullmatch(rb"tite-sha256:\w{64}", zipfile.ZipFile(word).comment)
    pdf = seal.sealed(made(".pdf"))
    assert pdf[int(re.search(rb"\nstartxref\n(\d+)\n%%EOF\n$", pdf)[1]) :].startswith(b"xref")


@pytest.mark.parametrize("suffix", RELEASED)
@pytest.mark.parametrize("edited", [False, True])
def test_an_edited_or_unsealed_file_is_kept_beside_the_new(suffix, edited, tmp_path, capsys):
    old = seal.sealed(made(suffix)) + b"Minutes" if edited else made(suffix)
    (path := tmp_path / f"a{suffix}").write_bytes(old)
    for _ in range(2):
        write_output(path, made(suffix, 2))
    (kept,) = tmp_path.glob(f"a.backup-*{suffix}")
    assert kept.read_bytes() == old and path.read_bytes() == seal.sealed(made(suffix, 2))
    assert capsys.readouterr().err.count(f"is kept as {kept}") == 1

    kept.write_bytes(b"notes")
    path.write_bytes(old)
    write_output(path, made(suffix, 2))
    assert contents(tmp_path) == {b"notes", old, path.read_bytes()}


@pytest.mark.parametrize(
    "suffix, old", [(".html", b"<html>mine"), (".pdf", b"%PDF mine"), (".docx", None)]
)
def test_a_file_of_another_kind_is_refused(suffix, old, tmp_path):
    (path := tmp_path / f"a{suffix}").write_bytes(old := old or made(suffix))
    with pytest.raises(InputError, match=r"exists and is not .* give another name"):
        write_output(path, made(suffix, 2))
    assert contents(tmp_path) == {old}


def test_a_read_only_file_stays(tmp_path):
    write_output(path := tmp_path / "a.html", made(".html"))
    path.chmod(0o444)
    write_output(path, made(".html"))
    with pytest.raises(InputError, match=r"a\.html is read-only"):
        write_output(path, made(".html", 2))
    assert contents(tmp_path) == {seal.sealed(made(".html"))}


def test_a_link_is_written_through_and_access_stays_as_it_was(tmp_path):
    (closed := tmp_path / "closed").mkdir()
    (link := tmp_path / "a.html").symlink_to("closed/page.html")
    write_output(link, made(".html"))
    link.write_bytes(link.read_bytes() + b"Minutes")
    link.chmod(0o640)
    group = 1234 if os.getuid() == 0 else os.getgroups()[-1]
    os.chown(link, -1, group)
    write_output(link, made(".html", 2))
    assert link.is_symlink() and link.read_bytes() == seal.sealed(made(".html", 2))
    access = [(path.stat().st_mode & 0o777, path.stat().st_gid) for path in closed.iterdir()]
    assert access == [(0o640, group)] * 2


def test_a_link_to_an_input_or_to_itself_is_refused(tmp_path):
    (page := tmp_path / "in.html").write_bytes(made(".html"))
    for name, points_to in [("a.html", page), ("loop.html", "loop.html")]:
        (tmp_path / name).symlink_to(points_to)
        with pytest.raises(InputError, match="was not replaced"):
            write_output(tmp_path / name, made(".html", 2), [page])
    assert page.read_bytes() == made(".html")


def test_a_pipe_or_device_is_never_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (tmp_path / "a.html").symlink_to(pipe)
    with pytest.raises(InputError, match="was not replaced"):
        write_output(tmp_path / "a.html", made(".html"))
    assert pipe.is_fifo()
