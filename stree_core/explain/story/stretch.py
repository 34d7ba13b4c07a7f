"""Whether a ring is long and thin, as a chain is."""

import math
from dataclasses import dataclass

import numpy as np

from stree_core.tree.arrays import Longs

_LEAST_STEPS = 5  # but in a small ring half its size is enough, from three steps up


@dataclass(frozen=True)
class Stretch:
    """Two members, and how many links lie on the shortest way between them."""

    ends: tuple[int, int]
    steps: int


def long_stretch(members: Longs, links: Longs, size: int) -> Stretch | None:
    """Two members who are far apart, if all `size` are connected and the ring is that long.

    Member `members[i]` is on link `links[i]`. Two breadth-first searches find the ends. They are
    far apart at the square root of the size, which a clump of accounts does not reach.

    >>> long_stretch(np.array([0, 1, 1, 2, 2, 3]), np.array([0, 0, 1, 1, 2, 2]), 4)
    Stretch(ends=(3, 0), steps=3)
    """
    first = int(_steps_from(0, members, links, size).argmax())
    steps = _steps_from(first, members, links, size)
    if steps.min() < 0 or steps.max() < max(3, min(size / 2, _LEAST_STEPS), math.sqrt(size)):
        return None
    return Stretch((first, int(steps.argmax())), int(steps.max()))


def _steps_from(start: int, members: Longs, links: Longs, size: int) -> Longs:
    """Per member: how many links lie on the shortest way from `start`, or -1 if there is none."""
    links_of: list[list[int]] = [[] for _ in range(size)]
    members_on: dict[int, list[int]] = {}
    for member, link in zip(members.tolist(), links.tolist(), strict=True):
        links_of[member].append(link)
        members_on.setdefault(link, []).append(member)
    steps, queue = [-1] * size, [start]
    steps[start] = 0
    for member in queue:
        for link in links_of[member]:
            for other in members_on.pop(link, ()):
                if steps[other] < 0:
                    steps[other] = steps[member] + 1
                    queue.append(other)
    return np.array(steps)
