import bz2
import gzip
import lzma

import pytest
from fuzz_readers import main as fuzz
from sample_files import FILES, MPS, TEXTS, content

import pfsnm
from pfsnm import InputError, TooLargeError
from pfsnm.support.text import read_text

ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
PACKERS = [gzip.compress, bz2.compress, lzma.compress]


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings_and_line_ends(read, name, encoding):
    clean = read(TEXTS[name], name)
    for end in ("\n", "\r\n", "\r"):
        problem = read(TEXTS[name].replace("\n", end).encode(encoding), name)
        assert content(problem) == content(clean)
        assert list(problem.origin.variable_names) == list(clean.origin.variable_names)


@pytest.mark.parametrize("name", FILES)
def test_compression_and_suffixes(read, name):
    data, clean = FILES[name], content(read(FILES[name], name))
    assert content(read(data, name.upper())) == content(read(data, "model.txt")) == clean
    for pack in PACKERS:
        assert content(read(pack(data), name + ".GZ")) == content(read(pack(data), "a")) == clean


def test_format_overrides_the_suffix(read):
    assert content(read(MPS, "model.cbf", format="MPS")) == content(read(MPS))
    with pytest.raises(InputError, match=r"unknown format 'nl'.*cbf"):
        read(MPS, format="nl")


@pytest.mark.parametrize("pack", PACKERS)
def test_damaged_archives(read, pack):
    data = pack(MPS.encode())
    with pytest.raises(InputError, match="truncated"):
        read(data[:-5])
    with pytest.raises(InputError, match="damaged"):
        read(data[:60] + bytes(20) + data[80:])


def test_expansion_is_limited(read):
    with pytest.raises(TooLargeError, match="decompress it first"):
        read(gzip.compress(b" " * 2**22) * 40)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "the file is empty"),
        (b"var x >= 0;\n", "line 1: the file does not begin as MPS"),
        (b"PK\x03\x04", "zip archive"),
        (b"NAME\nROWS\0", "line 2: a zero byte"),
        (MPS.encode("utf-16")[:101], "line 2: the UTF-16 text is damaged or truncated"),
        (b"MATLAB 7.3 MAT-file", "save the file with -v7"),
    ],
    ids=lambda _: "",
)
def test_other_files_are_refused(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data, "model")


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.mps", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            pfsnm.read(path)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_read_text(tmp_path, encoding):
    path = tmp_path / "notes"
    path.write_bytes("price = '5 €'\r\ncafé\rend".encode(encoding))
    assert read_text(path) == "price = '5 €'\ncafé\nend"


def test_the_fuzzer_runs(capsys):
    fuzz(seconds=0.5, seed=0)
    assert "no failure" in capsys.readouterr().out
