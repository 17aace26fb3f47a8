"""Where the command prints, and how it exits."""

import os
import sys
from enum import IntEnum
from typing import TextIO

from pfsnm.errors import InputError


class Exit(IntEnum):
    ANSWER = 0
    NO_ANSWER = 1
    BAD_INPUT = 2


class Console:
    """Standard output and error, safe from a closed pipe and from letters that they lack."""

    def __init__(self) -> None:
        self.output, self.errors = sys.stdout, sys.stderr
        self.silent = False  # true on every MPI rank but the first
        self.closed = False  # nobody reads standard output any more

    def say(self, text: str = "") -> None:
        try:
            self._write(self.output, text + "\n")
        except OSError as error:
            self.closed = True
            _discard(self.output)
            if not isinstance(error, BrokenPipeError):
                raise InputError(f"standard output cannot be written: {error.strerror}") from None

    def note(self, text: str) -> None:
        self.aside(f"pfsnm: {text}\n")

    def aside(self, text: str) -> None:
        try:
            self._write(self.errors, text)
        except OSError:
            _discard(self.errors)

    def _write(self, stream: TextIO | None, text: str) -> None:
        if stream is not None and not self.silent:
            encoding = stream.encoding or "utf-8"
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            stream.flush()


def printable(name: str) -> str:
    """A name from a file, with any control character spelt out so that no terminal obeys it."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name)


def columns(rows: list[list[str]], align: str) -> str:
    """A table.  `align` has a < or a > for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(align, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in rows)


def _discard(stream: TextIO) -> None:
    """Python flushes once more on exit, and would complain again."""
    with open(os.devnull, "wb") as null:
        os.dup2(null.fileno(), stream.fileno())
