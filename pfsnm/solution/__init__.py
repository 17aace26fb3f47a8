"""Solution files: `Result.write` writes one, and `read_warm_start` reads it back."""

from pfsnm.solution.reading import read_warm_start

__all__ = ["read_warm_start"]
