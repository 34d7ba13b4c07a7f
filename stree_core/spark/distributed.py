"""Data on a cluster, as one item of whole arrays per task. Spark moves it, and never looks inside.

Functions given to a `Distributed` run in tasks, so they may not refer to another one.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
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
    """An RDD with exactly one item in each of `length` tasks. Like any RDD, it is lazy."""

    rdd: Any  # each partition holds one pair: its number and its item
    length: int

    @staticmethod
    def of(context: Any, items: Sequence[Made]) -> "Distributed[Made]":
        return Distributed(context.parallelize(list(enumerate(items)), len(items)), len(items))

    @staticmethod
    def side_by_side(several: Sequence["Distributed[Any]"]) -> "Distributed[list[Any]]":
        """For each task, a list of its items in these collections, which must be equally long."""
        held = several[0].map(lambda item: [item])
        for more in several[1:]:
            held = held.beside(more, lambda items, item: [*items, item])
        return held

    @property
    def context(self) -> Any:
        return self.rdd.context

    def map(self, work: Callable[[Item], Made]) -> "Distributed[Made]":
        return self.numbered(lambda _, item: work(item))

    def numbered(self, work: Callable[[int, Item], Made]) -> "Distributed[Made]":
        """`map` for work that also takes the task's number."""
        return Distributed(self.rdd.map(lambda pair: (pair[0], work(*pair))), self.length)

    def beside(
        self, other: "Distributed[Other]", work: Callable[[Item, Other], Made]
    ) -> "Distributed[Made]":
        """`work` on each task's item here and its item in `other`, which must be equally long."""
        both = self.rdd.zip(other.rdd)
        return Distributed(
            both.map(lambda two: (two[0][0], work(two[0][1], two[1][1]))), self.length
        )

    def kept(self) -> "Distributed[Item]":
        """Worked out once, and then held in the executors' memory or on their disks."""
        from pyspark import StorageLevel

        return Distributed(self.rdd.persist(StorageLevel.MEMORY_AND_DISK), self.length)

    def kept_in_frames(self) -> "Distributed[Item]":
        """`kept` for an item that may pass Spark's limit of 2 GB on one object.

        Only `map` and `send` can read so large an item, and it is held until the run ends.
        """
        frames = Distributed[bytes](self.rdd.flatMap(_to_frames), self.length).kept()
        return Distributed(frames.rdd.mapPartitionsWithIndex(_from_frames), self.length)

    def computed(self) -> "Distributed[Item]":
        """Work out all the items of a `kept` collection now, in parallel.

        Without this, `stream` would work them out one task at a time.
        """
        self.rdd.count()
        return self

    def release(self) -> None:
        self.rdd.unpersist()

    def send(
        self, post: Callable[[Item], Iterable[tuple[int, Made]]], length: int
    ) -> "Distributed[dict[int, Made]]":
        """A shuffle. `post` gives (task, parcel), and each task gets its parcels by sender."""

        def address(pair: tuple[int, Item]) -> Iterator[tuple[int, tuple[int, Made]]]:
            return ((int(task), (pair[0], parcel)) for task, parcel in post(pair[1]))

        def receive(task: int, mail: Iterable[Any]) -> list[tuple[int, dict[int, Made]]]:
            return [(task, dict(sorted((letter for _, letter in mail), key=lambda one: one[0])))]

        shuffled = self.rdd.flatMap(address).partitionBy(length, int)
        return Distributed(shuffled.mapPartitionsWithIndex(receive), length)

    def collect(self) -> list[Item]:
        return [item for _, item in self.rdd.collect()]

    def stream(self) -> Iterator[Item]:
        """The items in order, with one at a time on the driver."""
        for task in range(self.length):
            yield self.context.runJob(self.rdd, list, [task])[0][1]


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
