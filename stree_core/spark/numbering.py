"""The whole log's codes for the accounts and values of its chunks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features import CodedLog, Feature
from stree_core.features.columns.column import TEXT, Column, among, join, null_unless, recode
from stree_core.spark.dictionary import Dictionary, place_of
from stree_core.spark.distributed import Distributed
from stree_core.tree.arrays import Codes, Longs, offsets

_TAG = 4  # characters before a value's text that number its feature, so that one order serves all


class CodedChunk(NamedTuple):
    """A chunk of the log in the whole log's codes, with -1 for none."""

    account: Codes
    values: Codes  # per feature and row
    further: Codes  # shape (2, n): the row and the value of each value beyond a row's first


class Numbering(NamedTuple):
    """The whole log's codes. Values are numbered across features, as the engine numbers them."""

    accounts: Dictionary
    values: Dictionary  # each text starts with its feature's number: see `_TAG`
    n_values: Longs  # per feature
    rows: Distributed[CodedChunk]  # per chunk
    owners: Distributed[Codes]  # per shard of `values`: the account that each is, or -1
    texts: Distributed[Column]  # kept, to be released once `rows` has been read


def number_chunks(
    chunks: Distributed[CodedLog], features: Sequence[Feature], n_shards: int
) -> Numbering:
    """Give every account and value a code by the order of its text, and recode the chunks."""
    names = chunks.map(lambda chunk: Column(chunk.accounts, chunk.row_account))
    texts = chunks.map(_tagged).kept()
    accounts, values = (Dictionary.of(column, n_shards) for column in (names, texts))
    codes = _coded(names, accounts).beside(_coded(texts, values), lambda *both: both)
    rows = chunks.beside(codes, lambda chunk, both: _coded_rows(chunk, *both))
    owners = _value_accounts(values, accounts, features).kept()
    return Numbering(accounts, values, _count_values(values, len(features)), rows, owners, texts)


def untagged(texts: pa.Array) -> pa.Array:
    return pc.utf8_slice_codeunits(texts, _TAG)


def _tag(feature: int) -> str:
    return f"{feature:0{_TAG}x}"


def _tagged(chunk: CodedLog) -> Column:
    """All features as one column, one after another."""
    texts = [join(_tag(index), each.values) for index, each in enumerate(chunk.features)]
    firsts = offsets(np.array([len(each) for each in texts], np.int64)).tolist()
    numbered = list(zip(chunk.features, firsts, strict=False))
    codes = [np.where(f.row_value < 0, f.row_value, f.row_value + first) for f, first in numbered]
    codes += [f.further[1] + first for f, first in numbered if f.further is not None]
    return Column(
        pa.concat_arrays([chunk.accounts[:0].cast(TEXT), *texts]),
        np.concatenate([chunk.row_account[:0], *codes]),
    )


def _coded_rows(chunk: CodedLog, accounts: Codes, values: Codes) -> CodedChunk:
    """Split the codes of a chunk's `_tagged` column back into its features.

    `accounts` has each row's account. `values` has each feature's first value for every row, and
    then the further values of the rows that hold several.
    """
    firsts, others = np.split(values, [len(chunk.features) * len(accounts)])
    rows = [feature.further[0] for feature in chunk.features if feature.further is not None]
    further = np.array([np.concatenate([others[:0], *rows]), others])
    return CodedChunk(accounts, firsts.reshape(len(chunk.features), len(accounts)), further)


def _coded(columns: Distributed[Column], dictionary: Dictionary) -> Distributed[Codes]:
    codes = dictionary.codes_of(columns.map(lambda column: column.values))
    return columns.beside(codes, lambda column, whole_codes: recode(column.codes, whole_codes))


def _count_values(values: Dictionary, n_features: int) -> Longs:
    tags = [_tag(index) for index in range(n_features + 1)]
    before = values.texts.shards.map(lambda texts: [place_of(texts, tag) for tag in tags])
    return np.asarray(np.diff(np.sum(before.collect(), axis=0)), np.int64)


def _value_accounts(
    values: Dictionary, accounts: Dictionary, features: Sequence[Feature]
) -> Distributed[Codes]:
    """The account that each value is, or -1."""
    tags = [_tag(index) for index, feature in enumerate(features) if feature.mode == "account"]
    if not tags:
        return values.texts.shards.map(lambda texts: np.full(len(texts), -1, np.int32))

    def names(texts: pa.Array) -> Column:
        wanted = among(pc.utf8_slice_codeunits(texts, 0, _TAG), tags)
        return Column.of(null_unless(wanted, untagged(texts))).ascending()

    return _coded(values.texts.shards.map(names), accounts)
