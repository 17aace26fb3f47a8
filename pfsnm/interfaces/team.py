"""The team interface: how the processes of one solve decide together."""

from collections import Counter
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from pfsnm.support.limits import memory_pools, sharing


class Team:
    """The processes that run one solve together.  This one is a single process."""

    rank = 0
    interrupted = False  # set by a team that holds Ctrl-C back until the next decision

    def agree(self, value: float) -> float:
        """The largest of the members' values.  Each decision rests on one that passed here."""
        return value

    def guard(self) -> AbstractContextManager[object]:
        """Entered around shared work, so that one member's failure can end the others.

        Guards nest.  Every member must enter the same ones, in the same order.
        """
        return nullcontext()

    @staticmethod
    def memory_sharing(
        gather: Callable[[list[Hashable]], list[list[Hashable]]],
    ) -> Callable[[], AbstractContextManager[None]]:
        """A maker of contexts in which `require_memory` allows a member only its share.

        `gather` takes a value from each member on this machine, and gives each the list of all.
        """
        return partial(sharing, Counter(key for keys in gather([*memory_pools()]) for key in keys))
