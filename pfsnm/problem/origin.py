"""What a problem remembers of the file that it came from."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Origin:
    name: str = ""
    sense: float = 1.0  # -1 if the file maximises: its objective is `sense` times ours
