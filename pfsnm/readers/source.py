"""A file being read: its content, and the errors and warnings that point into it."""

from dataclasses import dataclass, field

from pfsnm.errors import InputError, TooLargeError
from pfsnm.support.limits import MAX_DIMENSION, require_memory

ITEMS_PER_BYTE = 1000  # a sparse SDP of order 10,000 has about 100 rows for each byte of its file
ANY_FILE_ITEMS = 5_000_000  # a file may always declare this many rows and variables
BYTES_PER_ITEM = 200  # the peak while reading


@dataclass
class Source:
    name: str
    data: bytes
    relax: bool
    # By kind: the first message and the count.  They are issued only if the whole file reads.
    notes: dict[str, tuple[str, int]] = field(default_factory=dict)
    failed_line: int = 0

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}" if line else self.name

    def error(self, line: int, cause: str, kind: type[InputError] = InputError) -> InputError:
        self.failed_line = line
        return kind(f"{self.place(line)}: {cause}")

    def warn(self, kind: str, line: int, message: str, count: int = 1) -> None:
        first, earlier = self.notes.get(kind, (f"{self.place(line)}: {message}", 0))
        self.notes[kind] = first, earlier + count

    def warnings(self) -> list[str]:
        return [
            message if count == 1 else f"{message} (and {count - 1:,} more like it)"
            for message, count in self.notes.values()
        ]

    def discrete(self, line: int, what: str) -> None:
        """The file declares something discrete, which only a relaxation can ignore."""
        if not self.relax:
            raise self.error(
                line,
                f"{what}, and pfsnm solves continuous problems only; "
                "give --relax (relax=True in Python) to solve the relaxation",
            )

    def declare(self, line: int, items: int) -> None:
        """Refuse a number of rows and variables before anything of that size is allocated."""
        limit = min(MAX_DIMENSION, max(ANY_FILE_ITEMS, ITEMS_PER_BYTE * len(self.data)))
        if items > limit:
            cause = (
                f"this declares {items:,} rows and variables; "
                f"the limit for a file of {len(self.data):,} bytes is {limit:,}"
            )
            raise self.error(line, cause, TooLargeError)
        require_memory(BYTES_PER_ITEM * items, f"{self.place(line)}: the declared problem")
