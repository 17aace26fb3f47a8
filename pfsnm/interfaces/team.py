"""The team interface: how the processes of one solve decide together."""

from contextlib import AbstractContextManager, nullcontext


class Team:
    """The processes that run one solve together.  This one is a single process."""

    rank = 0
    interrupted = False  # set by a team that holds Ctrl-C back until the next decision

    def agree(self, value: float) -> float:
        """The largest of the members' values.  Each decision rests on one that passed here."""
        return value

    def guard(self) -> AbstractContextManager[object]:
        """Entered around a solve, so that one member's failure can end the others."""
        return nullcontext()
