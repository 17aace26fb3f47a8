"""When to save: from time to time, at a signal, and at the end."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from math import isfinite
from time import perf_counter
from typing import Any

from pfsnm.checkpoint.iterate import stored
from pfsnm.checkpoint.store import Store
from pfsnm.errors import InputError
from pfsnm.interfaces.step import Stepper
from pfsnm.iteration.path import Path
from pfsnm.support.caller import warn_caller
from pfsnm.transform.chain import Chain

WORK_PER_SAVE = 4  # times the last save: so saving takes at most a fifth of a short solve,
AT_RISK = 0.05  # and less of a long one, where a kill may lose this share of the time so far
ASKING = [signal.SIGUSR1] if hasattr(signal, "SIGUSR1") else []
SIGNALS = [signal.SIGTERM, *ASKING]


@contextmanager
def handling(numbers: list[Any], handler: Any) -> Iterator[None]:
    """Only the main thread can take signals."""
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


class Keeper:
    """SIGUSR1 asks for a checkpoint.  SIGTERM also ends the solve, which then saves one."""

    def __init__(self, store: Store) -> None:
        self._store, self.found = store, store.load()  # until a run has taken it
        self.earlier = self.found.state.iteration if self.found else 0
        self.terminated = self._asked = self._warned = False
        self._started = self._due = perf_counter()
        self._run: tuple[Chain, Path, str] | None = None
        self._saved: object = None

    def on_signal(self, number: int, frame: object) -> None:
        self._asked, self.terminated = True, self.terminated or number == signal.SIGTERM

    def begin(self, chain: Chain, path: Path, strategy: str) -> None:
        """A search for a certificate has other data, and leaves the checkpoint as it is."""
        self._run = None if chain.recipe.goal else (chain, path, strategy)

    def consider(self, stepper: Stepper, iteration: int) -> None:
        if self._run and self._run[1].team.largest(self._asked or perf_counter() >= self._due):
            self.save(stepper, iteration)

    def save(self, stepper: Stepper, iteration: int) -> None:
        """A failure keeps the last checkpoint, and must not cost the solve."""
        if not self._run or stepper.point is self._saved:
            return
        (chain, path, strategy), started, self._asked = self._run, perf_counter(), False
        checkpoint = stored(chain, path, stepper, strategy, self.earlier + iteration)
        state, (x, _, y), _ = checkpoint
        figures = state.mu, state.kappa, state.tau, x.sum(), y.sum(), *state.memory.values()
        if path.team.largest(not (all(map(isfinite, figures)) and state.tau > 0)):
            return
        try:
            self._store.save(checkpoint)
        except InputError as error:
            if not self._warned:
                warn_caller(f"{error}; the solve goes on", RuntimeWarning)
            self._warned = True
        self._saved, now = stepper.point, perf_counter()
        self._due = now + max(WORK_PER_SAVE * (now - started), AT_RISK * (now - self._started))
