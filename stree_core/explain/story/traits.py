"""The columns in which a ring's members are alike, against everyone else."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import Analysis
from stree_core.analysis.wording import listed, noun, percent, quoted, sentence, some_of
from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.explain.money import format_amount, money_of
from stree_core.explain.story.contrast import LEAST_MEMBERS, Contrast, stands_out, tightest_span
from stree_core.explain.story.rows import places_by_account
from stree_core.features import NONE, Roles
from stree_core.features.coding.column import Column, matches
from stree_core.features.coding.placeholders import is_placeholder
from stree_core.features.derive.emails import pattern
from stree_core.features.derive.normalise import derive
from stree_core.features.roles.vocabulary import says_identifier

Unit = Literal["account", "row"]

_LEAST_SHARE = 1 / 3  # of the members, and of their rows
_MOST_TOLD = 5  # in the sentence; the table has all of them
_FEW_NUMBERS = 12  # a column with no more, such as a rating, is compared value by value
_NUMBER = r"-?(?:0|[1-9]\d{0,8})(?:\.\d+)?"  # longer ones are identifiers or times


@dataclass(frozen=True)
class Trait:
    """Something that many members have in one column."""

    column: str
    kind: Literal["value", "pattern", "domain", "range"]
    value: str  # a range reads "9,000 to 9,900"
    unit: Unit  # accounts, where no account has two values in the column
    contrast: Contrast  # among those whose cell is not blank
    surprise: float

    def phrase(self) -> str:
        name = noun(self.column, [self.column])
        return {
            "value": f"the {name} {quoted(self.value)}",
            "pattern": f"the {name} pattern {quoted(self.value)}",
            "domain": f"the {name} domain {quoted(self.value)}",
            "range": f"the {name} in the range {self.value}",
        }[self.kind]


def traits_text(traits: list[Trait]) -> str:
    """One sentence on the most striking traits, each beside its usual share."""
    clauses, last = [], None
    for trait in sorted(traits[:_MOST_TOLD], key=lambda trait: trait.unit):
        contrast = trait.contrast
        usual = percent(contrast.others, contrast.others_total) if contrast.others else "none"
        who = some_of(contrast.count, contrast.total, trait.unit).replace("of the", "of their")
        if trait.unit == "account":
            who = who.replace("of their", "of the")
        elif contrast.share == 1:
            who = f"all {contrast.total:,} of their rows"
        if last == (trait.unit, contrast.total):
            count = "all" if contrast.share == 1 else f"{contrast.count:,}"
            clauses.append(f"{count} have {trait.phrase()} ({usual})")
        else:
            clauses.append(f"{who} have {trait.phrase()} (against {usual} of other {trait.unit}s)")
        last = trait.unit, contrast.total
    if more := list(dict.fromkeys(noun(t.column, [t.column]) for t in traits[_MOST_TOLD:])):
        return sentence(f"{listed(clauses)}; they are also alike in {listed(more)}")
    return sentence(listed(clauses))


def traits_table(traits: list[Trait]) -> pa.Table:
    """A row for each trait, with the members' share and everyone else's as text."""
    contrasts = [trait.contrast for trait in traits]
    columns = {
        "trait": [t.column if t.kind == "value" else f"{t.column} ({t.kind})" for t in traits],
        "value": [trait.value for trait in traits],
        "members": [some_of(t.contrast.count, t.contrast.total, t.unit) for t in traits],
        "everyone else": [percent(each.others, each.others_total) for each in contrasts],
    }
    return pa.table({name: pa.array(cells, pa.string()) for name, cells in columns.items()})


def trait_columns(roles: Roles, present: list[str]) -> list[str]:
    """The columns to compare: the traits, or the shown ones while those are left to a guess."""
    named = roles.shown if roles.traits is None else roles.traits
    never = (roles.label, roles.time, roles.direction)
    return [column for column in dict.fromkeys(named) if column in present and column not in never]


@dataclass(frozen=True, eq=False)
class _Categories:
    """One way to read a column, with a code for each of its units."""

    kind: Literal["value", "pattern", "domain"]
    coded: Column  # only the values that several units have


@dataclass(frozen=True, eq=False)
class _Numbers:
    """A column as numbers, in one currency if it is money."""

    per_unit: Floats  # NaN where there is none
    ascending: Floats
    currency: str | None  # None if it is not money

    @classmethod
    def of(cls, per_unit: Floats, currency: str | None = None) -> "_Numbers":
        return cls(per_unit, np.sort(per_unit[~np.isnan(per_unit)]), currency)

    def text(self, number: float) -> str:
        if self.currency is None:
            return np.format_float_positional(number, trim="-")
        return format_amount(number, self.currency)


@dataclass(frozen=True, eq=False)
class _TraitColumn:
    name: str
    unit: Unit
    is_filled: Mask  # per unit
    n_filled: int
    readings: list[_Categories]
    numbers: list[_Numbers]

    @property
    def can_be_alike(self) -> bool:
        """False for a column such as the rows' own numbers, in which nothing recurs."""
        recurring = sum(int(reading.coded.counts.sum()) for reading in self.readings)
        return bool(self.numbers or recurring)

    def traits(
        self, units: Longs | Codes, owners: Codes, members: int, columns: int
    ) -> list[Trait]:
        filled = self.is_filled[units]
        units, owners = units[filled], owners[filled]
        found = (self._commonest(reading, units, owners, members) for reading in self.readings)
        traits = [
            trait
            for trait, reading in zip(found, self.readings, strict=True)
            if trait and stands_out(trait.surprise, columns * min(len(reading.coded.values), 100))
        ]
        if traits and traits[0].kind == "value":  # its pattern or its range would add nothing
            return traits[:1]
        return traits or list(self._ranges(units, owners, members))

    def _commonest(
        self, reading: _Categories, units: Longs | Codes, owners: Codes, members: int
    ) -> Trait | None:
        held = reading.coded.codes[units]
        codes, counts = np.unique(held, return_counts=True)
        common = (codes != NONE) & (counts >= _LEAST_SHARE * len(units))
        traits = []
        for code, count in zip(codes[common].tolist(), counts[common].tolist(), strict=True):
            if len(np.unique(owners[held == code])) >= max(LEAST_MEMBERS, _LEAST_SHARE * members):
                others = int(reading.coded.counts[code]) - count
                contrast = Contrast(count, len(units), others, self.n_filled - len(units))
                value, surprise = reading.coded.values[code].as_py(), contrast.surprise(members)
                traits.append(Trait(self.name, reading.kind, value, self.unit, contrast, surprise))
        return max(traits, key=lambda trait: trait.surprise, default=None)

    def _ranges(self, units: Longs | Codes, owners: Codes, members: int) -> Iterator[Trait]:
        for numbers in self.numbers:
            held = numbers.per_unit[units]
            known = ~np.isnan(held)
            if span := tightest_span(held[known], owners[known], numbers.ascending, members):
                text = f"{numbers.text(span.low)} to {numbers.text(span.high)}"
                surprise = span.contrast.surprise(members)
                yield Trait(self.name, "range", text, self.unit, span.contrast, surprise)


class LogTraits:
    """The trait columns of the whole log, coded and counted once."""

    def __init__(self, analysis: Analysis) -> None:
        coded, table = analysis.coded, analysis.log.table
        self._rows_of = places_by_account(coded.row_account, len(coded.accounts))
        names = trait_columns(analysis.settings.roles, table.column_names)
        columns = (_read(analysis, name) for name in names)
        self._columns = [column for column in columns if column.can_be_alike]
        self.names = [column.name for column in self._columns]

    def of(self, accounts: Codes) -> list[Trait]:
        """The traits of these accounts, the most striking first. It costs only their rows."""
        rows, traits = self._rows_of.take(accounts), []
        units = {
            "row": (rows.items, rows.owners()),
            "account": (accounts, np.arange(len(accounts), dtype=np.int32)),
        }
        for column in self._columns:
            traits += column.traits(*units[column.unit], len(accounts), len(self._columns))
        return sorted(traits, key=lambda trait: -trait.surprise)


def _read(analysis: Analysis, name: str) -> _TraitColumn:
    owner, n_accounts = analysis.coded.row_account, len(analysis.coded.accounts)
    column = Column.of(analysis.log.table[name]).only_rows(owner != NONE).ascending()
    column = column.without(is_placeholder(column.values))
    rows = np.flatnonzero(column.codes != NONE)
    row_of = np.full(n_accounts, NONE, np.int64)  # per account: one of its filled rows
    row_of[owner[rows]] = rows
    unit: Unit = "row"
    numbers = _amounts(analysis, name)
    if (column.codes[row_of[owner[rows]]] == column.codes[rows]).all() and len(numbers) < 2:
        unit, column = "account", Column(column.values, np.r_[column.codes, NONE][row_of])
        numbers = [(np.r_[amounts, np.nan][row_of], currency) for amounts, currency in numbers]
    is_filled = column.codes != NONE
    ranges = [_Numbers.of(*amounts) for amounts in numbers] or _plain_numbers(name, column)
    readings = list(_readings(name, column))
    return _TraitColumn(name, unit, is_filled, int(is_filled.sum()), readings, ranges)


def _readings(name: str, column: Column) -> Iterator[_Categories]:
    def recurring(coded: Column) -> Column:
        return coded.without(coded.counts < LEAST_MEMBERS)

    yield _Categories("value", recurring(column))
    sample = column.sample()
    is_email = 2 * matches(sample, r".+@.+\..+").sum() > len(sample)
    is_name = 2 * matches(sample, r"@?[\pL._-]{3}\S*").sum() > len(sample)
    if is_email or (is_name and not says_identifier(name)):
        yield _Categories("pattern", recurring(column.renamed(pattern(column.values)).ascending()))
    if is_email:
        yield _Categories(
            "domain", recurring(column.renamed(derive(column.values, "domain")).ascending())
        )


def _amounts(analysis: Analysis, name: str) -> list[tuple[Floats, str]]:
    """If the column is the amount: each row's, once for each currency, with NaN in the others."""
    if name != analysis.settings.roles.amount or not (money := money_of(analysis)):
        return []
    amounts, owned = money.amounts, analysis.coded.row_account != NONE
    return [
        (np.where(owned & (amounts.currency == code), money.row_amount, np.nan), currency)
        for code, currency in enumerate(amounts.currencies)
        if currency in money.currencies[:_MOST_TOLD]
    ]


def _plain_numbers(name: str, column: Column) -> list[_Numbers]:
    if len(column.values) <= _FEW_NUMBERS or says_identifier(name):
        return []
    if not matches(column.values, _NUMBER).all():
        return []
    numbers = column.values.cast(pa.float64()).to_numpy()
    return [_Numbers.of(np.r_[numbers, np.nan][column.codes])]
