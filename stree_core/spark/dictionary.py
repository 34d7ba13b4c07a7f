"""Codes for the texts of a whole log. They ascend with the text, as on one machine."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.errors import InputError
from stree_core.features.columns.column import TEXT, Column, as_codes
from stree_core.spark.distributed import Distributed, Ranged, evenly_spaced, exchange
from stree_core.tree.arrays import Codes, offsets

_SAMPLE_PER_SHARD = 200


@dataclass(frozen=True, eq=False)
class Dictionary:
    texts: Ranged[pa.Array]
    bounds: list[str]  # the lowest text that each shard but the first may hold

    @classmethod
    def of(cls, columns: Distributed[Column], n_shards: int) -> "Dictionary":
        """Sort the columns' ascending values into shards that get about as many rows each."""
        most = _SAMPLE_PER_SHARD * n_shards // columns.length + 1
        samples = columns.map(partial(_sample, most)).collect()
        drawn = sorted((text, weight) for texts, weight in samples for text in texts) or [("", 1)]
        rows = np.cumsum([weight for _, weight in drawn])
        places = np.searchsorted(rows, rows[-1] * np.arange(1, n_shards) / n_shards)
        bounds = [drawn[place][0] for place in places]
        mail = columns.send(lambda column: _by_bounds(column.values, bounds), n_shards)
        shards = mail.map(_distinct).kept()
        starts = offsets(np.array(shards.map(len).collect()))
        if starts[-1] >= 2**31:
            raise InputError("The log has over 2 billion accounts or values. Use a shorter period.")
        return cls(Ranged(shards, starts), bounds)

    def codes_of(self, texts: Distributed[pa.Array]) -> Distributed[Codes]:
        """The codes of each task's ascending texts, with -1 for one that is not here."""
        bounds, starts = self.bounds, self.texts.starts

        def answer(shard: tuple[int, pa.Array], asked: pa.Array) -> Codes:
            codes = as_codes(pc.index_in(asked, shard[1]))
            return np.where(codes < 0, codes, codes + shard[0])

        shards = self.texts.shards.numbered(lambda task, held: (int(starts[task]), held))
        answers = exchange(texts, lambda asked: _by_bounds(asked, bounds), shards, answer)
        return answers.map(np.concatenate)


def place_of(texts: pa.Array, text: str) -> int:
    return bisect_left(range(len(texts)), text, key=lambda index: texts[index].as_py())


def _sample(most: int, column: Column) -> tuple[list[str], float]:
    codes = np.sort(column.codes[column.codes >= 0])
    texts = column.values.take(codes[evenly_spaced(len(codes), most)]).to_pylist()
    return texts, len(codes) / max(len(texts), 1)


def _by_bounds(texts: pa.Array, bounds: list[str]) -> Iterator[tuple[int, pa.Array]]:
    places = [0, *(place_of(texts, bound) for bound in bounds), len(texts)]
    for shard, (low, high) in enumerate(pairwise(places)):
        if high > low or shard == 0:
            yield shard, texts.take(np.arange(low, high))  # a slice would travel with all the rest


def _distinct(mail: dict[int, pa.Array]) -> pa.Array:
    return Column.of(pa.chunked_array(list(mail.values()), TEXT)).ascending().values
