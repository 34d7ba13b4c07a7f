"""The few things that stree asks of Spark, done in this process, so that many cases run quickly."""

import pickle
from functools import cached_property


class Partitions:
    def __init__(self, context, compute):
        self.context, self._compute = context, compute

    @cached_property
    def parts(self):
        return self._compute()

    def mapPartitionsWithIndex(self, work):
        return self._then(lambda: [list(work(*numbered)) for numbered in enumerate(self.parts)])

    def flatMap(self, work):
        return self.mapPartitionsWithIndex(lambda _, part: [new for x in part for new in work(x)])

    def map(self, work):
        return self.flatMap(lambda item: [work(item)])

    def zip(self, other):
        return self._then(
            lambda: [
                list(zip(*both, strict=True)) for both in zip(self.parts, other.parts, strict=True)
            ]
        )

    def partitionBy(self, length, place):
        def shuffle():  # copies arrive, and in no particular order
            pairs = pickle.loads(pickle.dumps(self.collect()[::-1]))
            return [[pair for pair in pairs if place(pair[0]) == task] for task in range(length)]

        return self._then(shuffle)

    def persist(self, level):
        return self

    def unpersist(self):
        return self

    def collect(self):
        return [item for part in self.parts for item in part]

    def count(self):
        return len(self.collect())

    def _then(self, compute):
        return Partitions(self.context, compute)


class StandIn:
    def __init__(self, partitions, settings=None):
        self.defaultParallelism, self._settings = partitions, settings or {}

    def getConf(self):
        return self._settings

    def parallelize(self, items, length):
        assert len(items) == length
        return Partitions(self, lambda: [[item] for item in items])

    def runJob(self, partitions, work, chosen):
        return [item for task in chosen for item in work(partitions.parts[task])]
