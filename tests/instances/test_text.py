import codecs
import gzip

import pytest

from instances.model import InputError
from instances.text import MAX_FILE_BYTES, detect_encoding, read_text

TEXT = "id,name\n1,Café Müller €\n"
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


def read(tmp_path, data):
    path = tmp_path / "day.txt"
    path.write_bytes(data)
    return read_text(path)


@pytest.mark.parametrize("encoding", ["utf-8", *WIDE])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_unicode_is_read_with_or_without_a_mark(tmp_path, encoding, mark):
    data = (mark + TEXT).encode(encoding)
    assert read(tmp_path, data) == TEXT
    assert data.decode(detect_encoding(data[:9])) == TEXT


@pytest.mark.parametrize("text", [TEXT, "x" * 100_000 + "é"])
def test_what_is_not_utf8_is_windows_1252(tmp_path, text):
    assert read(tmp_path, text.encode("cp1252")) == text


def test_a_head_that_stops_inside_a_character_is_still_utf8():
    assert detect_encoding("price €".encode()[:-1]) == "utf-8"


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n"])
def test_line_ends_become_line_feeds(tmp_path, end):
    assert read(tmp_path, TEXT.replace("\n", end).encode()) == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "day.txt: not a text file"),
        (gzip.compress(b"text"), "compressed with gzip"),
        (codecs.BOM_UTF8 + b"a\r\nb\r\n\xe9\n", "day.txt:3: not valid UTF-8"),
        ("a\nb\nc".encode("utf-16")[:-1], "day.txt:3: not valid UTF-16"),
        (b"a\n\x81\n", "day.txt:2: not valid UTF-8 or Windows-1252"),
        (b"a\n" * 3000 + b"\0\0", "day.txt:3001: binary data"),
    ],
    ids=["image", "gzip", "marked", "half a character", "no code page", "zeros"],
)
def test_what_is_not_text_is_refused(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="gone: no such file"):
        read_text(tmp_path / "gone")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_a_file_beyond_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_text(tmp_path / "huge")
