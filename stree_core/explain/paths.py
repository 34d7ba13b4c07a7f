"""A feature's maximal-shared paths and its bicliques, as tables to filter and open."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.build import Analysis
from stree_core.analysis.listing import name_biclique
from stree_core.analysis.network import FeatureGraph
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.engine.arrays import Codes, Longs, Mask, offsets
from stree_core.engine.baskets import UNIT
from stree_core.engine.bicliques import ISOLATED_SIDES, Bicliques
from stree_core.engine.graph import Csr
from stree_core.engine.tree import PATH_KINDS, Tree
from stree_core.explain.evidence import Group
from stree_core.tuning.moves import top

PREVIEW = 4  # names in a cell of a table on screen


@dataclass(frozen=True)
class Wanted:
    min_accounts: int = 2
    min_values: int = 1
    kinds: Collection[str] = ()  # of path, or isolated sides; none means any
    text: str = ""  # part of an account or of a value, in either case


@dataclass(frozen=True, eq=False)
class Catalogue(ABC):
    """Groups of one feature, each known by a number."""

    analysis: Analysis
    index: int

    @property
    def feature(self) -> FeatureGraph:
        return self.analysis.network.features[self.index]

    @abstractmethod
    def members(self, number: int) -> tuple[Codes, Codes]:
        """Its accounts, and its values as the feature's own codes."""

    @abstractmethod
    def matching(self, wanted: Wanted) -> Longs:
        """The numbers of those wanted, ascending."""

    @abstractmethod
    def first(self, numbers: Longs, limit: int) -> Longs:
        """The largest of them, in the order to list them."""

    @abstractmethod
    def facts(self, numbers: Longs) -> pa.Table:
        """A row for each, without its members."""

    def group(self, number: int) -> Group:
        accounts, values = map(np.sort, self.members(number))
        return Group(self.analysis.network, accounts, values + self.feature.first_value)

    def table(self, numbers: Longs, most_names: int | None = None) -> pa.Table:
        """The facts, with lists of `accounts` and `values`: whole, or their first few."""
        table, members = self.facts(numbers), [self.members(n) for n in numbers.tolist()]
        sides = {"accounts": self.analysis.network.accounts, "values": self.feature.values}
        for side, (name, texts) in enumerate(sides.items()):
            lists = Csr.of([own[side][:most_names] for own in members])
            names = pa.LargeListArray.from_arrays(lists.starts, texts.take(lists.items))
            table = table.append_column(name, names)
        return table

    def records(self, numbers: Longs) -> Iterable[dict[str, Any]]:
        """Each with all its accounts and values, for JSON."""
        return list(self.table(numbers).to_pylist())

    def member_rows(self, numbers: Longs) -> pa.Table:
        """For spreadsheets: the facts again on a row for each account and each value.

        `group` counts the groups from 1, in the order given.
        """
        table, parts = self.table(numbers), []
        facts = table.drop_columns(["accounts", "values"])
        facts = facts.add_column(0, "group", pa.array(np.arange(len(numbers)) + 1))
        for side in ("account", "value"):
            lists = table[f"{side}s"].combine_chunks()
            rows = facts.take(lists.value_parent_indices())
            rows = rows.append_column("side", pa.repeat(side, rows.num_rows))
            parts.append(rows.append_column("name", lists.flatten().cast(pa.large_string())))
        return pa.concat_tables(parts).sort_by("group")

    def _found(self, text: str) -> tuple[Mask, Mask]:
        """The accounts and the values that hold the text."""
        accounts, values = (
            np.asarray(pc.match_substring(texts, text, ignore_case=True))
            for texts in (self.analysis.network.accounts, self.feature.values)
        )
        return accounts, values


class PathCatalogue(Catalogue):
    @property
    def tree(self) -> Tree:
        return self.analysis.tree(self.index).tree

    def boundary(self, tuning: Tuning) -> Boundary:
        """The tree's own. A boundary for rings is in other units, so it leaves this automatic."""
        forest = self.analysis.settings.method == "forest"
        return self.analysis.tree(self.index).boundary(tuning if forest else Tuning())

    def members(self, number: int) -> tuple[Codes, Codes]:
        return self.tree.accounts(number), self.tree.values(number)

    def matching(self, wanted: Wanted) -> Longs:
        tree = self.tree
        kept = (tree.depth >= max(wanted.min_accounts, 1)) & (tree.width >= wanted.min_values)
        paths = np.flatnonzero(kept & _of_kinds(self._kinds, PATH_KINDS, wanted.kinds))
        if not wanted.text:
            return paths
        return paths[_holding(tree, paths, tree.width[paths], *self._found(wanted.text))]

    def first(self, numbers: Longs, limit: int) -> Longs:
        """By depth times thickness: what the path adds to the scores of all its accounts."""
        return numbers[top(self.tree.sus[numbers] / UNIT * self.tree.depth[numbers], limit)]

    def facts(self, numbers: Longs) -> pa.Table:
        return pa.table(
            {
                "kind": pa.array(PATH_KINDS).take(self._kinds[numbers]),
                "depth": self.tree.depth[numbers],
                "thickness": (self.tree.sus[numbers] / UNIT).round(6),
                "value_count": self.tree.width[numbers],
            }
        )

    @cached_property
    def _kinds(self) -> Longs:
        return self.tree.kinds().astype(np.int64)


class BicliqueCatalogue(Catalogue):
    @property
    def found(self) -> Bicliques:
        return self.analysis.bicliques(self.index)

    def members(self, number: int) -> tuple[Codes, Codes]:
        return self.found.members(number)

    def matching(self, wanted: Wanted) -> Longs:
        found = self.found
        kept = (found.n_accounts >= wanted.min_accounts) & (found.n_values >= wanted.min_values)
        kept &= _of_kinds(found.isolated.astype(np.int64), ISOLATED_SIDES, wanted.kinds)
        if wanted.text:
            accounts, values = self._found(wanted.text)
            flipped = found.isolated == ISOLATED_SIDES.index("accounts")
            for own, tree, along, baskets in (
                (kept & ~flipped, found.value_tree, accounts, values),
                (kept & flipped, found.account_tree, values, accounts),
            ):
                paths = found.path[own]
                kept[own] = _holding(tree, paths, tree.ending[paths], along, baskets)
        return np.flatnonzero(kept)

    def first(self, numbers: Longs, limit: int) -> Longs:
        return numbers[:limit]

    def facts(self, numbers: Longs) -> pa.Table:
        return pa.table(
            {
                "isolated": pa.array(ISOLATED_SIDES).take(self.found.isolated[numbers]),
                "account_count": self.found.n_accounts[numbers],
                "value_count": self.found.n_values[numbers],
            }
        )

    def records(self, numbers: Longs) -> Iterable[dict[str, Any]]:
        """As `stree bicliques` gives them."""
        coded = self.analysis.coded
        return (name_biclique(coded, self.index, self.found, n)._asdict() for n in numbers.tolist())


def _of_kinds(codes: Longs, names: tuple[str, ...], wanted: Collection[str]) -> Mask:
    return np.array([not wanted or name in wanted for name in names])[codes]


def _holding(tree: Tree, paths: Longs, widths: Codes, along: Mask, baskets: Mask) -> Mask:
    """Which paths have a marked node along them, or a marked basket among their first `widths`."""
    nodes = offsets(along[tree.baskets.items].astype(np.int8))
    marked = offsets(baskets[tree.basket_order].astype(np.int8))
    start, first = tree.account_starts()[paths], tree.first[paths]
    on_path = nodes[start + tree.depth[paths]] > nodes[start]
    return np.asarray(on_path | (marked[first + widths] > marked[first]))
