import codecs

import pytest

from model.errors import InputError
from model.files import lines
from model.files.text import read_text

TEXT = "time,core [°C]\n" + "".join(f"{row},6{row % 10} °C\n" for row in range(300))
SAVED = {
    "plain": TEXT.encode(),
    "cut off": TEXT.encode()[:-1] + b"\0" * 9,
    "windows": TEXT.replace("\n", "\r\n").encode("cp1252"),
    "old mac": TEXT.replace("\n", "\r").encode(),
    "utf-16": (TEXT + "\u0a05\u0100\n" * 200).replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "mixed": codecs.BOM_UTF8 + TEXT.encode() + TEXT.encode("cp1252"),
    "late code page": TEXT.encode() + b"\xb0\n",
    "power cut": TEXT.encode() + b"\0" * 999 + TEXT.encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_streamed_lines_are_those_of_the_whole_text(form, tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", 404)
    (path := tmp_path / "log.csv").write_bytes(SAVED[form])
    streamed, whole = lines.read_lines(path, 1 << 20), read_text(path, 1 << 20).split("\n")
    assert not isinstance(streamed, list)
    assert list(streamed) == streamed[:] == whole
    assert streamed[-4:] == whole[-4:]


def test_an_oversized_file_is_refused_from_its_size(tmp_path):
    with (path := tmp_path / "log.csv").open("wb") as file:
        file.truncate(513 << 20)
    with pytest.raises(InputError, match="limit of 512 MiB"):
        lines.read_lines(path, 512 << 20)
