"""What can be told about one column from its name and its contents, whatever the row order."""

from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa

from stree_core.features.coding.column import Column, integers, lengths, matches
from stree_core.features.coding.labels import FRAUD_WORDS, label_of, unknown_spellings
from stree_core.features.coding.placeholders import NUMBER, is_ruined, placeholders_in
from stree_core.features.coding.table import CodedTable
from stree_core.features.derive.addresses import subnet
from stree_core.features.derive.normalise import domain, phone
from stree_core.features.derive.times import read_iso, read_values
from stree_core.features.roles.vocabulary import (
    is_meaningless,
    meaning_of,
    says_identifier,
    says_phone,
)

Content = Literal["ip", "email", "phone", "integer", "decimal", "prose", "code", "word"]

_MOST = 0.8
_FEW_CODES = 20  # distinct values up to which a column sorts rows into kinds
_FEW_OTHERS = 150  # the same for plain words and small numbers, such as countries and ages
_MOST_LABELS = 12
_DECIMAL = r"[-+]?\p{Sc}? ?-?[\d,.' ]*\d[.,]\d+ ?(?:\p{Sc}|%)?|-?\p{Sc} ?\d+|\d+ ?(?:\p{Sc}|%)"
_WHOLE = r"\d+(?:\.0)?"
_DIALLED = r"\+\d[\d ().-]{7,}|\(?\d{2,5}\)?[ .-]\d{3,4}[ .-]\d{4}"


class Facts:
    """Each fact is worked out when first needed: a name often spares a pass over the rows."""

    def __init__(self, table: CodedTable, name: str) -> None:
        self._table = table
        self.name = name
        self.meaning = meaning_of(name)
        self.rows: int = table.table.num_rows

    @property
    def cells(self) -> Column:
        return self._table[self.name]

    @cached_property
    def column(self) -> Column:
        """Without the values that link nobody."""
        cells = self.cells
        return cells.without(placeholders_in(cells, self.name) | is_ruined(cells.values))

    @property
    def distinct(self) -> int:
        return len(self.column.values)

    @property
    def filled(self) -> int:
        return self.rows - int(self._table.table[self.name].null_count)

    @cached_property
    def repeats(self) -> float:
        """Rows per value."""
        return float(self.column.counts.sum() / max(1, self.distinct))

    @cached_property
    def sample(self) -> pa.Array:
        return self.column.sample()

    @cached_property
    def content(self) -> Content:
        if self._most_yield(subnet(self.sample, 24)):
            return "ip"
        if self._most_yield(domain(self.sample)):
            return "email"
        if (says_phone(self.name) or self.most_match(_DIALLED)) and self._most_yield(
            phone(self.sample)
        ):
            return "phone"
        if self.most_match(_WHOLE):
            return "integer"
        if self.most_match(f"{NUMBER}|{_DECIMAL}"):
            return "decimal"
        if self.most_match(r"(?s)\S+(?:\s+\S+){3,}"):
            return "prose"
        return "code" if self.most_match(r"\S*\d\S*|\S{12,}|(?-i:[A-Z]{8,})") else "word"

    @cached_property
    def is_time(self) -> bool:
        if self.filled == 0 or self.meaning in ("birth", "amount", "count"):
            return False
        if read_iso(self._table.table[self.name]) is not None:
            return True
        if self.meaning in ("trait", "resource") or says_identifier(self.name) or not self.distinct:
            return False
        moments = read_values(self.sample).moments
        if np.isnat(moments).mean() > 1 - _MOST:
            return False
        return not self.most_match(NUMBER) or self._numbers_are_times(moments)

    @cached_property
    def is_yes_no(self) -> bool:
        """Whether nearly every cell spells a label, or is blank."""
        if not 0 < self.distinct <= _MOST_LABELS:
            return False
        unknown = self.cells.counts[unknown_spellings(self.cells)].sum()
        return bool(unknown <= 0.1 * self.filled and (label_of(self.cells.values) >= 0).any())

    @property
    def spells_fraud(self) -> bool:
        return self.distinct <= _MOST_LABELS and bool(matches(self.sample, FRAUD_WORDS).any())

    @property
    def is_unique(self) -> bool:
        """One value a row, allowing for a few rows that were exported twice."""
        return self.filled >= 0.98 * self.rows and len(self.cells.values) >= 0.98 * self.filled

    @property
    def is_few_words(self) -> bool:
        """As in a `device` column that only says phone, tablet or desktop."""
        return self.content == "word" and self.distinct <= _FEW_CODES and self.repeats >= 100

    @cached_property
    def is_identifier(self) -> bool:
        """Whether the values name particular things, rather than kinds or measures."""
        if self.content in ("ip", "email", "phone"):
            return True
        if self.content in ("decimal", "prose") or self.distinct < 2 or self.is_time:
            return False
        if says_identifier(self.name) or self.content == "code":
            return self.distinct > _FEW_CODES or self.repeats < 10
        if self.content == "word":
            return self.distinct > 2 * _FEW_OTHERS or self.repeats < 2
        return self._integers_are_identifiers()

    def _integers_are_identifiers(self) -> bool:
        """Identifiers are long or leave few gaps; measures thin out towards large numbers."""
        if np.quantile(lengths(self.sample), 0.1) >= 5:
            return True
        numbers = integers(self.sample.filter(pa.array(lengths(self.sample) < 18)))
        dense = self.distinct >= 0.7 * (np.ptp(numbers) + 1)
        even = self.column.counts.max() < 0.25 * self.filled  # counts pile up at a floor or a cap
        return bool(dense and even and (self.distinct > _FEW_OTHERS or self.is_unique))

    def _numbers_are_times(self, moments: np.ndarray) -> bool:
        """Without a name to say so, only long numbers within a few recent years are."""
        if self.meaning == "time":
            return True
        if self.meaning in ("account", "object", "counterparty"):
            return False
        years = moments[~np.isnat(moments)].astype("datetime64[Y]").astype(np.int64) + 1970
        recent = years.min() >= 2000 and years.max() <= 2040 and np.ptp(years) <= 10
        spread = np.ptp(moments[~np.isnat(moments)]) > np.timedelta64(self.distinct * 2, "s")
        long = np.median(lengths(self.sample)) >= 8
        return bool(recent and long and (spread or not is_meaningless(self.name)))

    def most_match(self, pattern: str, *, of_cells: bool = False) -> bool:
        """Whether most values match the pattern. `of_cells` counts placeholders, such as 0, too."""
        sample = self.cells.sample() if of_cells else self.sample
        return bool(matches(sample, pattern).sum() > _MOST * len(sample))

    @staticmethod
    def _most_yield(derived: pa.Array) -> bool:
        return bool(len(derived) - derived.null_count > _MOST * len(derived))


def links(column: Column, accounts: Column | None) -> bool:
    """Whether any value is held by two accounts. Without `accounts`, each row is one."""
    if accounts is None:
        return bool((column.counts > 1).any())
    for rows in (slice(100_000), slice(None)):  # the first rows nearly always settle it
        known = (column.codes[rows] >= 0) & (accounts.codes[rows] >= 0)
        values, holders = column.codes[rows][known], accounts.codes[rows][known]
        one_holder = np.empty(len(column.values), np.int32)
        one_holder[values] = holders
        if (one_holder[values] != holders).any():
            return True
    return False


def restates(one: Column, other: Column) -> bool:
    """Whether two columns are the same thing under two names, as a product's id and title are."""
    return len(one.values) == len(other.values) and (
        np.array_equal(one.codes < 0, other.codes < 0) and not links(one, other)
    )
