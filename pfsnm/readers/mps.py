"""MPS and QPS, in free or fixed format."""

import re
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pfsnm.errors import InputError, TooLargeError
from pfsnm.readers.model import (
    Matrix,
    Model,
    bounded,
    first_unreachable,
    repeats,
    same,
    sparse,
    summed,
)
from pfsnm.readers.mps_records import ENTRY, OBJECTIVE_ROW, MpsScanner
from pfsnm.readers.source import Source
from pfsnm.support.arrays import Vector
from pfsnm.support.limits import INFINITE

Entries: TypeAlias = NDArray[Any]  # records of row, column, value and line

_SENSES = {"MIN": 1.0, "MINIMIZE": 1.0, "MINIMISE": 1.0}
_SENSES |= {"MAX": -1.0, "MAXIMIZE": -1.0, "MAXIMISE": -1.0}
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
_SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_NONE = np.empty(0, ENTRY)


def read_mps(source: Source) -> Model:
    """Only names with spaces need the fixed columns, and they make the free reading fail."""
    failures = []
    # An editor lines accented names up by letters, and a C program by bytes.
    for layout in ("free", "letters", "bytes"):
        source.notes.clear()
        file = _File(source, layout)
        try:
            file.read_sections()
        except TooLargeError:
            raise
        except InputError as error:
            failures.append((source.failed_line, error))
        else:
            return file.model()
    line, furthest = max(failures, key=lambda failure: failure[0])
    is_last = line > source.data.count(b"\n")
    if is_last and "ENDATA" not in f"{furthest} {file.scanner.text()}".upper():
        raise InputError(f"{furthest}; the file is truncated here, before ENDATA")
    raise furthest


class _File:
    def __init__(self, source: Source, layout: str) -> None:
        self.source, self.scanner = source, MpsScanner(source, layout)
        self.seen: set[str] = set()
        self.name, self.objective, self.sense = "", "", 1.0
        self.types: NDArray[Any] = np.empty(0, "S1")
        self.entries = self.integers = self.rhs = self.ranges = self.quadratic = _NONE
        self.lower = self.upper = self.semicontinuous = _NONE

    def read_sections(self) -> None:
        scanner = self.scanner
        scanner.advance()
        while (heading := self._heading()) != "ENDATA":
            self._read_section(heading)
        if "COLUMNS" not in self.seen:
            raise scanner.error("ENDATA comes before any COLUMNS section")
        if "OBJSENSE" not in self.seen and self.source.data.startswith(b"*SENSE:Max"):  # PuLP
            message = "a comment does not set the sense, so this minimises; add OBJSENSE MAX"
            self.source.warn("sense", 1, message)
        while scanner.advance():
            if (word := scanner.words()[0].upper()) in _SECTIONS + _QUADRATIC:
                raise scanner.error(f"{word} comes after ENDATA; a file holds one model")
            self.source.warn("trailer", scanner.line, "the text after ENDATA is ignored")

    def _heading(self) -> str:
        scanner = self.scanner
        if not scanner.count:
            raise scanner.error("the file is truncated: it ends without ENDATA")
        heading = scanner.words()[0].upper()
        if heading == "OBJSENS":
            heading = "OBJSENSE"
        if heading == "ENDATA":
            return heading
        if heading not in _SECTIONS + _QUADRATIC:
            if scanner.flush_left() and re.fullmatch("[A-Z]{3,20}", heading):
                raise scanner.error(f"the section {heading} is not supported")
            raise scanner.error(
                f"expected a section or a whole record, found {scanner.text()[:80]!r}"
            )
        if heading in self.seen or (heading in _QUADRATIC and self.seen.intersection(_QUADRATIC)):
            raise scanner.error(f"{heading} repeats an earlier section")
        if heading not in _SECTIONS[:4] and "ROWS" not in self.seen:
            raise scanner.error(f"{heading} comes before any ROWS section")
        self.seen.add(heading)
        return heading

    def _read_section(self, heading: str) -> None:
        scanner = self.scanner
        if heading == "NAME":
            self.name = " ".join(scanner.words()[1:2])
            scanner.advance()
        elif heading == "OBJSENSE":
            word = self._argument(scanner.advance)
            if word.upper() not in _SENSES:
                raise scanner.error(f"OBJSENSE must be MIN or MAX, not {word[:80]!r}")
            self.sense = _SENSES[word.upper()]
            scanner.advance()
        elif heading == "OBJNAME":
            self.objective = self._argument(scanner.advance_to_name)
            if "ROWS" in self.seen and self.objective not in scanner.objective.names():
                raise scanner.error("OBJNAME must come before ROWS to choose another objective")
            scanner.advance()
        elif heading == "ROWS":
            self.types = scanner.read_rows(self.objective)
        elif heading == "COLUMNS":
            self.entries, self.integers = scanner.read_columns()
        elif heading == "RHS":
            self.rhs = scanner.read_row_values()
        elif heading == "RANGES":
            self.ranges = scanner.read_row_values()
        elif heading == "BOUNDS":
            self.lower, self.upper, self.semicontinuous = scanner.read_bounds()
        else:
            row = " ".join(scanner.words()[1:])
            if heading == "QSECTION" and row and row not in scanner.objective.names():
                raise scanner.error(
                    f"QSECTION names {row!r}, which is not the objective; "
                    "quadratic constraints are not supported"
                )
            self.quadratic = scanner.read_quadratic()

    def _argument(self, advance: Callable[[], bool]) -> str:
        """What follows a heading, on its line or on the next."""
        scanner = self.scanner
        if scanner.count > 1:
            return " ".join(scanner.words()[1:])
        if not advance():
            raise scanner.error("the file is truncated: it ends without ENDATA")
        return " ".join(scanner.words())

    def model(self) -> Model:
        variables, rows = self.scanner.columns.names(), self.scanner.rows.names()
        m, n = len(rows), len(variables)
        self.source.declare(0, m + n)
        # The objective goes in as the first row, so that its repeats are found like the others.
        entries = self.entries
        stacked = self._matrix(entries["row"] - OBJECTIVE_ROW, entries["column"], entries, m + 1)
        rhs = self._assigned(np.zeros(m + 1), self.rhs["row"], self.rhs, "right-hand side")
        if abs(rhs[OBJECTIVE_ROW]) == np.inf:
            line = self.rhs["line"][self.rhs["row"] == OBJECTIVE_ROW][-1]
            raise self.source.error(line, "the objective's constant is infinite")
        lower, upper = np.concatenate([self._row_bounds(rhs[:m]), self._bounds(n)], axis=1)
        if (item := first_unreachable(lower, upper)) is not None:
            raise self._unreachable(item, bool(lower[item] >= INFINITE))
        return Model(
            variables,
            rows,
            q=stacked[:1, :].toarray().ravel(),
            G=stacked[1:, :],
            constraints=bounded(lower, upper),
            P=self._hessian(n) if self.quadratic.size else None,
            constant=-rhs[OBJECTIVE_ROW],
            sense=self.sense,
            name=self.name,
        )

    def _matrix(self, i: NDArray[Any], j: NDArray[Any], entries: Entries, rows: int) -> Matrix:
        shape = rows, self.scanner.columns.count
        return summed(self.source, i, j, entries["value"], entries["line"], shape)

    def _assigned(self, values: Vector, keys: NDArray[Any], entries: Entries, what: str) -> Vector:
        """The default values, overwritten by the entries.  Of repeated entries the last holds."""
        values[keys] = entries["value"]
        if (again := np.sort(repeats(keys))).size:
            message = f"this {what} replaces an earlier one"
            self.source.warn(what, entries["line"][again[0]], message, again.size)
            latest, position = np.unique(keys[::-1], return_index=True)
            values[latest] = entries["value"][::-1][position]
        return values

    def _row_bounds(self, rhs: Vector) -> tuple[Vector, Vector]:
        types, ranges = self.types, self.ranges
        free = np.append(types == b"N", True)[ranges["row"]]
        if free.any():
            message = "a range on an N row is ignored"
            self.source.warn("free range", ranges["line"][free][0], message, int(free.sum()))
        width = np.append(np.where(types == b"E", 0.0, np.inf), 0.0)
        width = self._assigned(width, ranges["row"], ranges, "range")[:-1]
        # The right-hand side is one end of the interval.  On an E row the range's sign says which.
        is_top = (types == b"L") | ((types == b"E") & (width < 0))
        width = np.abs(width)
        other = np.where(is_top, -np.inf, np.inf)
        np.add(rhs, np.where(is_top, -width, width), out=other, where=width < INFINITE)
        lower, upper = np.where(is_top, other, rhs), np.where(is_top, rhs, other)
        lower[types == b"N"], upper[types == b"N"] = -np.inf, np.inf
        return lower, upper

    def _bounds(self, n: int) -> tuple[Vector, Vector]:
        lower = self._assigned(np.zeros(n), self.lower["column"], self.lower, "lower bound")
        upper = self._assigned(np.full(n, np.inf), self.upper["column"], self.upper, "upper bound")
        given = np.zeros(n, bool)
        given[self.lower["column"]] = True
        columns = self.upper["column"]
        negative = self.upper[(upper[columns] < 0) & ~given[columns]]
        lower[negative["column"]] = -np.inf
        self._warn(negative, "has a negative upper bound and no lower bound, so that becomes -inf")
        given[columns] = True
        binary = self.integers[~given[self.integers["column"]]]
        upper[binary["column"]] = 1.0
        self._warn(binary, "is integer and has no bounds, so it lies between 0 and 1")
        columns = self.semicontinuous["column"]  # the relaxation joins 0 to the interval
        lower[columns], upper[columns] = (
            np.minimum(lower[columns], 0),
            np.maximum(upper[columns], 0),
        )
        return lower, upper

    def _warn(self, entries: Entries, message: str) -> None:
        if entries.size:
            name = self.scanner.columns.names()[entries["column"][0]]
            self.source.warn(message, entries["line"][0], f"{name!r} {message}", entries.size)

    def _unreachable(self, item: int, from_below: bool) -> InputError:
        column = item - self.scanner.rows.count
        if column < 0:
            name = self.scanner.rows.names()[item]
            lines = self.rhs["line"][self.rhs["row"] == item]
        else:
            name, entries = (
                self.scanner.columns.names()[column],
                (self.upper, self.lower)[from_below],
            )
            lines = entries["line"][entries["column"] == column]
        bound = "a lower bound of +inf" if from_below else "an upper bound of -inf"
        return self.source.error(lines[-1], f"{name!r} has {bound} (1e20 and beyond is infinite)")

    def _hessian(self, n: int) -> Matrix:
        """QMATRIX lists the whole of P.  The others list each pair of mirror images once."""
        entries = self.quadratic
        i, j, line = entries["row"], entries["column"], entries["line"][0]
        if "QMATRIX" in self.seen:
            listed = self._matrix(i, j, entries, n)
            if not same(listed, listed.T):
                message = "QMATRIX is not symmetric; the objective is x'Qx/2 for Q as listed"
                self.source.warn("asymmetry", line, message)
            return sp.csc_array(0.5 * listed + 0.5 * listed.T)
        if (i < j).any() and (i > j).any():
            listed = sparse(i, j, entries["value"], (n, n))
            if same(listed, listed.T):
                message = "this section lists both triangles, so it is read as a QMATRIX"
                self.source.warn("triangles", line, message)
                return self._matrix(i, j, entries, n)
        triangle = self._matrix(np.minimum(i, j), np.maximum(i, j), entries, n)
        return sp.csc_array(triangle + sp.triu(triangle, 1).T)
