"""Data on a cluster, as one item of whole arrays per task. Spark moves it, and never looks inside.

Functions given to a `Distributed` run in tasks, so they may not refer to another one.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from stree_core.tree.arrays import Codes, Longs

Item = TypeVar("Item")
Other = TypeVar("Other")
Made = TypeVar("Made")

FRAME_BYTES = 256 << 20


@dataclass(frozen=True, eq=False)
class Distributed(Generic[Item]):
    """Exactly one item in each of `length` tasks. Like an RDD, it is lazy.

    Spark pickles whatever passes from one Python step to the next across a `zip`. So the steps are
    joined into one function here, and Spark zips only what is stored or has been shuffled.
    """

    sources: tuple[Any, ...]  # RDDs that hold one item in each partition
    work: Callable[[int, Sequence[Any]], Item]  # from a task's number and its items of those
    length: int

    @staticmethod
    def of(context: Any, items: Sequence[Made]) -> "Distributed[Made]":
        return _held_in(context.parallelize(list(items), len(items)), len(items))

    @staticmethod
    def side_by_side(several: Sequence["Distributed[Any]"]) -> "Distributed[list[Any]]":
        """For each task, a list of its items in these collections, which must be equally long."""
        sources = tuple(dict.fromkeys(rdd for each in several for rdd in each.sources))
        steps = [(each.work, [*map(sources.index, each.sources)]) for each in several]

        def work(task: int, items: Sequence[Any]) -> list[Any]:
            return [step(task, [items[place] for place in places]) for step, places in steps]

        return Distributed(sources, work, several[0].length)

    @property
    def context(self) -> Any:
        return self.sources[0].context

    def rdd(self) -> Any:
        work, count = self.work, len(self.sources)
        zipped = reduce(lambda left, right: left.zip(right), self.sources)
        return zipped.mapPartitionsWithIndex(
            lambda task, held: [work(task, _unnested(item, count)) for item in held]
        )

    def map(self, work: Callable[[Item], Made]) -> "Distributed[Made]":
        return self.numbered(lambda _, item: work(item))

    def numbered(self, work: Callable[[int, Item], Made]) -> "Distributed[Made]":
        """`map` for work that also takes the task's number."""
        before = self.work
        return Distributed(
            self.sources, lambda task, items: work(task, before(task, items)), self.length
        )

    def beside(
        self, other: "Distributed[Other]", work: Callable[[Item, Other], Made]
    ) -> "Distributed[Made]":
        """`work` on each task's item here and its item in `other`, which must be equally long."""
        return Distributed.side_by_side([self, other]).map(lambda both: work(*both))

    def kept(self) -> "Distributed[Item]":
        """Worked out once, and then held in the executors' memory or on their disks."""
        return _held_in(_persisted(self.rdd()), self.length)

    def kept_in_frames(self) -> "Distributed[Item]":
        """`kept` for an item that may pass Spark's limit of 2 GB on one object.

        Only `map` and `send` can read so large an item, and it is held until the run ends.
        """
        frames = _persisted(self.rdd().flatMap(_to_frames))
        return _held_in(frames.mapPartitionsWithIndex(_from_frames), self.length)

    def computed(self) -> "Distributed[Item]":
        """Work out all the items of a `kept` collection now, in parallel.

        Without this, `stream` would work them out one task at a time.
        """
        self.rdd().count()
        return self

    def release(self) -> None:
        """Let go of a `kept` collection."""
        self.sources[0].unpersist()

    def send(
        self, post: Callable[[Item], Iterable[tuple[int, Made]]], length: int
    ) -> "Distributed[dict[int, Made]]":
        """A shuffle. `post` gives (task, parcel), and each task gets its parcels by sender."""

        def address(sender: int, item: Item) -> Iterator[tuple[int, tuple[int, Made]]]:
            return ((int(task), (sender, parcel)) for task, parcel in post(item))

        def receive(_task: int, mail: Iterable[Any]) -> list[dict[int, Made]]:
            return [dict(sorted((letter for _, letter in mail), key=lambda one: one[0]))]

        shuffled = self.numbered(address).rdd().flatMap(iter).partitionBy(length, int)
        return _held_in(shuffled.mapPartitionsWithIndex(receive), length)

    def collect(self) -> list[Item]:
        return list(self.rdd().collect())

    def stream(self) -> Iterator[Item]:
        """The items in order, with one at a time on the driver."""
        rdd = self.rdd()
        for task in range(self.length):
            yield self.context.runJob(rdd, list, [task])[0]


@dataclass(frozen=True, eq=False)
class Ranged(Generic[Item]):
    """Shards that each hold a range of codes. Every join is a look-up in one of these.

    A task asks about each code once, so a value on half the rows costs no more than any other.
    """

    shards: Distributed[Item]
    starts: Longs

    def ask(
        self,
        askers: Distributed[Other],
        codes: Callable[[Other], Codes],
        answer: Callable[[Item, Codes], Made],
    ) -> Distributed[list[Made]]:
        """For ascending codes, the shards' answers in order. A shard counts its codes from 0."""
        starts = self.starts
        return exchange(askers, lambda asker: by_range(codes(asker), starts), self.shards, answer)


def exchange(
    askers: Distributed[Other],
    questions: Callable[[Other], Iterable[tuple[int, Any]]],
    shards: Distributed[Item],
    answer: Callable[[Item, Any], Made],
) -> Distributed[list[Made]]:
    """Two shuffles: `questions` gives (shard, question), and each asker gets answers by shard."""

    def reply(shard: Item, mail: dict[int, Any]) -> list[tuple[int, Made]]:
        return [(asker, answer(shard, question)) for asker, question in mail.items()]

    replies = shards.beside(askers.send(questions, shards.length), reply)
    return replies.send(iter, askers.length).map(lambda mail: list(mail.values()))


def _held_in(rdd: Any, length: int) -> Distributed[Any]:
    return Distributed((rdd,), lambda _, items: items[0], length)


def _persisted(rdd: Any) -> Any:
    from pyspark import StorageLevel

    # Java holds the pickles as they are. Its own serialising would copy them at every read.
    return rdd.persist(StorageLevel.MEMORY_AND_DISK_DESER)


def _unnested(zipped: Any, count: int) -> list[Any]:
    """Zipping three RDDs gives ((first, second), third)."""
    return [*_unnested(zipped[0], count - 1), zipped[1]] if count > 1 else [zipped]


def _to_frames(item: object) -> Iterator[bytes]:
    data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
    return (data[start : start + FRAME_BYTES] for start in range(0, len(data), FRAME_BYTES))


def _from_frames(_task: int, frames: Iterable[bytes]) -> list[Any]:
    return [pickle.loads(b"".join(frames))]


def by_range(codes: Any, starts: Longs) -> Iterator[tuple[int, Any]]:
    """Each shard with those of the ascending codes that it holds, counted from its start.

    The first shard is always among them, so that there is always an answer to join.
    """
    for shard, (low, high) in enumerate(pairwise(np.searchsorted(codes, starts))):
        if high > low or shard == 0:
            yield shard, codes[low:high] - int(starts[shard])


def by_task(tasks: Any) -> Iterator[tuple[int, Longs]]:
    """The ascending places that hold each task's number. Task 0 is always among them."""
    order = np.argsort(tasks, kind="stable")
    bounds = np.cumsum(np.bincount(np.asarray(tasks, np.int64), minlength=1))
    for task, (low, high) in enumerate(pairwise([0, *bounds])):
        if high > low or task == 0:
            yield task, order[low:high]


def shard_of(codes: Any, starts: Longs) -> Longs:
    """The shard whose range holds each code."""
    return np.asarray(np.searchsorted(starts, codes, side="right") - 1)


def evenly_spaced(total: int, most: int) -> Longs:
    """Up to `most` places, spread evenly over `total`."""
    return np.arange(min(total, most)) * total // max(min(total, most), 1)
