"""Large things that sessions share: each is built once, and the least used make room."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from stree_core.progress import Progress, silent

Thing = TypeVar("Thing")
_POLL_SECONDS = 0.2


@dataclass
class _Build(Generic[Thing]):
    outcome: Future[Thing] = field(default_factory=Future)
    stage: str = "Starting"


class SharedCache(Generic[Thing]):
    """Holds at most `capacity` by `size`, but always the newest thing, however large.

    A build has its own thread, so it goes on when the browser that asked for it clicks away.
    """

    def __init__(self, capacity: int, size: Callable[[Thing], int]) -> None:
        self._capacity, self._size = capacity, size
        self._lock = threading.Lock()
        self._held: OrderedDict[Hashable, tuple[Thing, int]] = OrderedDict()
        self._builds: dict[Hashable, _Build[Thing]] = {}

    def peek(self, key: Hashable) -> Thing | None:
        with self._lock:
            if key not in self._held:
                return None
            self._held.move_to_end(key)
            return self._held[key][0]

    def get(
        self, key: Hashable, make: Callable[[Progress], Thing], progress: Progress = silent
    ) -> Thing:
        """Everyone who waits hears the build's stages, and gets its result or its error."""
        with self._lock:
            if key in self._held:
                self._held.move_to_end(key)
                return self._held[key][0]
            if (build := self._builds.get(key)) is None:
                build = self._builds[key] = _Build()
                threading.Thread(target=self._run, args=(key, build, make), daemon=True).start()
        while not wait([build.outcome], _POLL_SECONDS).done:
            progress(build.stage)
        return build.outcome.result()

    def forget(self, matches: Callable[[Hashable], bool]) -> None:
        with self._lock:
            for store in (self._held, self._builds):
                for key in [key for key in store if matches(key)]:
                    del store[key]

    def _run(self, key: Hashable, build: _Build[Thing], make: Callable[[Progress], Thing]) -> None:
        try:
            thing = make(lambda stage: setattr(build, "stage", stage))
            self._finish(key, build, (thing, self._size(thing)))
        except BaseException as error:
            self._finish(key, build, None)
            build.outcome.set_exception(error)
        else:
            build.outcome.set_result(thing)

    def _finish(self, key: Hashable, build: _Build[Thing], held: tuple[Thing, int] | None) -> None:
        with self._lock:
            if self._builds.get(key) is not build:  # forgotten in the meantime
                return
            del self._builds[key]
            if held:
                self._held[key] = held
            while len(self._held) > 1 and sum(n for _, n in self._held.values()) > self._capacity:
                self._held.popitem(last=False)
