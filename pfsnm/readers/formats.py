"""`read`: find a file's format, and hand the file to that format's reader."""

import os
import re
import warnings
from collections.abc import Callable
from pathlib import PurePath

import numpy as np

from pfsnm.errors import InputError, InputWarning
from pfsnm.problem.problem import Problem
from pfsnm.readers.cbf import read_cbf
from pfsnm.readers.kernels import Scanner
from pfsnm.readers.lp import SENSE, read_lp
from pfsnm.readers.matlab import read_mat
from pfsnm.readers.model import Model
from pfsnm.readers.mps import read_mps
from pfsnm.readers.sdpa import read_sdpa
from pfsnm.readers.source import Source
from pfsnm.support.text import as_utf8, read_bytes

_READERS: dict[str, Callable[[Source], Model]] = {
    "mps": read_mps,
    "qps": read_mps,
    "lp": read_lp,
    "cbf": read_cbf,
    "sdpa": read_sdpa,
    "mat": read_mat,
}
FORMATS = tuple(_READERS)
_SUFFIXES = {".mps": "mps", ".qps": "qps", ".sif": "qps", ".cbf": "cbf", ".mat": "mat"}
_SUFFIXES |= {".lp": "lp", ".dat-s": "sdpa", ".sdpa": "sdpa"}
_FIRST_WORDS = {"mps": "NAME|ROWS|OBJSENSE?|OBJNAME", "cbf": "VER", "sdpa": r"\+?\d+"}
_FIRST_WORDS |= {"lp": SENSE.upper() + ":?"}


def read(
    path: str | os.PathLike[str], *, relax: bool = False, format: str | None = None
) -> Problem:
    """Read an MPS, QPS, LP, CBF, SDPA or MATLAB file, plain or compressed with gzip, bzip2 or xz.

    `format` is one of "mps", "qps", "lp", "cbf", "sdpa" and "mat".  By default the suffix decides,
    or else the content.  Integer variables are an error, unless `relax` makes them continuous.  The
    problem's `origin` keeps the file's names and its sense.

    A file that cannot be read raises `InputError`, with the line and the cause.  A construct that
    solvers read in different ways gives an `InputWarning`.
    """
    name = os.fsdecode(path)
    if format is not None and (format := str(format).lower()) not in _READERS:
        raise InputError(f"unknown format {format!r}; the formats are {', '.join(FORMATS)}")
    source = Source(name, read_bytes(name), relax)
    if not source.data:
        raise source.error(0, "the file is empty")
    format = format or format_by_suffix(name)
    if format is None and source.data.startswith(b"MATLAB"):
        format = "mat"
    if format != "mat":
        source.data = as_utf8(source.data, name)
    with np.errstate(over="ignore", invalid="ignore"):  # Problem refuses what has overflowed
        model = _READERS[format or _sniff(source)](source)
        source.data = b""
        problem = model.problem(source, _unpacked(name).stem)
    for message in source.warnings():
        warnings.warn(message, InputWarning, stacklevel=2)
    return problem


def format_by_suffix(path: str | os.PathLike[str]) -> str | None:
    return _SUFFIXES.get(_unpacked(os.fspath(path)).suffix.lower())


def _unpacked(name: str) -> PurePath:
    return PurePath(re.sub(r"(?i)\.(gz|bz2|xz)$", "", name))


def _sniff(source: Source) -> str:
    scanner = Scanner(source, comments=b'*#"\\', separators=b"=,(){}")
    if scanner.advance():
        for format, pattern in _FIRST_WORDS.items():
            if re.fullmatch(pattern, scanner.words()[0].upper()):
                return format
    raise scanner.error(
        "the file does not begin as MPS, QPS, LP, CBF, SDPA or MATLAB files do, "
        "and its suffix names none of these formats"
    )
