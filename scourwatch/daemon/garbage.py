"""Control of Python's garbage collector, which stops every thread while it searches."""

import gc
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

SLOW_S = 0.005
GROWTH = 2
"""Everything is searched again once this many times the memory is in use."""
YOUNG_OBJECTS = 3000
"""A search follows this many new objects. At Python's 700, a batch's own would not have died."""


@contextmanager
def never_collected() -> Iterator[None]:
    """Never search what is made here for garbage, which would delay the start and then alerts."""
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


class ShortCollections:
    """A limit on the length of collections: whatever survives a slow one is left out of the next.

    Such an object is still freed when it is dropped, unless it is in a cycle.
    """

    def __init__(self) -> None:
        self._began = 0.0
        self._frozen = False
        self._blocks = sys.getallocatedblocks()
        self._thresholds = gc.get_threshold()
        gc.set_threshold(YOUNG_OBJECTS, 1, 1)
        gc.callbacks.append(self._time)

    def stop(self) -> None:
        """Leave collections alone from now on."""
        gc.callbacks.remove(self._time)
        gc.set_threshold(*self._thresholds)

    def check(self) -> None:
        """Search everything, if cycles may have piled up. Call this often."""
        if self._frozen:
            self._frozen = False
            if sys.getallocatedblocks() > GROWTH * self._blocks:
                self.collect_all()

    def collect_all(self) -> None:
        """Search everything once, as is needed to free a monitor that has been replaced."""
        gc.unfreeze()
        gc.collect()
        gc.freeze()
        self._blocks = sys.getallocatedblocks()

    def _time(self, phase: str, _: Mapping[str, int]) -> None:
        if phase == "start":
            self._began = time.thread_time()
        elif time.thread_time() - self._began > SLOW_S:
            gc.freeze()
            self._frozen = True
