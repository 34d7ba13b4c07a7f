"""The columns in which a ring's members are alike, against everyone else."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.build import Analysis
from stree_core.analysis.network import FeatureGraph
from stree_core.analysis.wording import (
    listed,
    noun,
    percent,
    quoted,
    sentence,
    some_of,
    with_article,
)
from stree_core.explain.activity import each_row_once, on_shared_values
from stree_core.explain.evidence import Group
from stree_core.explain.money import format_amount, money_of
from stree_core.explain.story.contrast import LEAST_MEMBERS, Contrast, Threshold, tightest_span
from stree_core.features import NONE, Roles
from stree_core.features.columns.column import Column, matches, null_unless
from stree_core.features.columns.placeholders import is_placeholder
from stree_core.features.columns.vocabulary import says_identifier
from stree_core.features.derive.emails import pattern
from stree_core.features.derive.normalise import derive
from stree_core.features.derive.times import read_values
from stree_core.threads import side_by_side
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import Csr

Unit = Literal["account", "row"]

_MOST_TOLD = 5  # in the sentence; the table has all of them
_MOST_OTHERS = 2 / 3  # of everyone else: what they have too is no trait of a ring
_NEARLY_ALL = 0.9  # of all accounts
_MANY_ONCE = 0.05  # of all accounts, that have a value on just one of their rows
_MOST_CURRENCIES = 5
_MANY_NAMES = 100  # a column with fewer holds categories, whose form says nothing
_MOST_CELLS = 0.9  # of a column, for it to be read as numbers or times
_SETTLED = 0.98  # of the rows, for one column to follow from another
_FEW_NUMBERS = 12  # a column with no more, such as a rating, is compared value by value
_NUMBER = r"-?(?:0|[1-9]\d{0,8})(?:\.\d+)?"  # longer ones are identifiers or times
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}(?:[ T]\d\d?:.*)?"


@dataclass(frozen=True)
class CommonTrait:
    """Something that many members have in one column."""

    column: str
    kind: Literal["value", "pattern", "form", "domain", "range"]
    value: str  # a range reads "9,000 to 9,900"
    unit: Unit  # accounts, where no account has two values in the column
    contrast: Contrast  # among those whose cell is not blank
    surprise: float
    on_shared: bool = False  # whether only the members' rows on their shared values are counted
    of_filled: bool = False  # whether some of the members' cells are blank, and so not counted
    follows_from: FeatureGraph | None = None  # a shared feature whose value settles this column

    def phrase(self) -> str:
        """What the `holders` have."""
        name = noun(self.column, [self.column])
        if self.of_filled and self.kind in ("value", "range"):  # the holders name the column
            return quoted(self.value) if self.kind == "value" else f"one from {self.value}"
        return {
            "value": f"the {name} {quoted(self.value)}",
            "pattern": f"the {name} pattern {quoted(self.value)}",
            "form": f"{with_article(name)} of the form {quoted(self.value)}",
            "domain": f"the {name} domain {quoted(self.value)}",
            "range": f"{with_article(name)} from {self.value}",
        }[self.kind]

    def holders(self) -> str:
        """Who has it, such as "24 of the 30 accounts" or "all 278 of their rows"."""
        count, total = self.contrast.count, self.contrast.total
        cell = with_article(noun(self.column, [self.column]))
        which = {
            (False, False): "",
            (True, False): " on what they share",
            (False, True): f" with {cell}",
            (True, True): f" with a shared value and {cell}",
        }[self.on_shared, self.of_filled]
        if self.unit == "account":
            return some_of(count, total, "account") + which
        rows = f"{count:,} of their {total:,}" if count < total else f"all {total:,} of their"
        return f"{rows} rows{which}"


def traits_text(traits: list[CommonTrait]) -> str:
    """One sentence on the most striking traits, each beside its usual share."""
    clauses, last = [], None
    for trait in sorted(traits[:_MOST_TOLD], key=lambda t: (t.unit, t.of_filled, t.on_shared)):
        contrast = trait.contrast
        usual = percent(contrast.others, contrast.others_total) if contrast.others else "none"
        if not trait.of_filled and last == (trait.unit, trait.on_shared, contrast.total):
            count = "all" if contrast.share == 1 else f"{contrast.count:,}"
            clauses.append(f"{count} have {trait.phrase()} ({usual})")
        else:
            others = f"against {usual} of the other {trait.unit}s"
            clauses.append(f"{trait.holders()} have {trait.phrase()} ({others})")
        last = trait.unit, trait.on_shared, contrast.total
    if more := list(dict.fromkeys(noun(t.column, [t.column]) for t in traits[_MOST_TOLD:])):
        return sentence(f"{listed(clauses)}; they are also alike in {listed(more)}")
    return sentence(listed(clauses))


def traits_table(traits: list[CommonTrait]) -> pa.Table:
    """A row for each trait, with the members' share and everyone else's as text."""
    contrasts = [trait.contrast for trait in traits]
    columns = {
        "trait": [t.column if t.kind == "value" else f"{t.column} ({t.kind})" for t in traits],
        "value": [trait.value for trait in traits],
        "members": [trait.holders() for trait in traits],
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

    kind: Literal["value", "pattern", "form", "domain"]
    coded: Column  # only the values that several units have


@dataclass(frozen=True, eq=False)
class _Numbers:
    """A column as numbers or times, in one currency if it is money."""

    per_unit: Floats  # NaN where there is none
    ascending: Floats
    text: Callable[[float], str]  # writes one of them

    @classmethod
    def of(cls, per_unit: Floats, text: Callable[[float], str]) -> "_Numbers":
        return cls(per_unit, np.sort(per_unit[~np.isnan(per_unit)]), text)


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
        """Whether anything recurs in the column. Nothing does in a column of row numbers."""
        recurring = sum(int(reading.coded.counts.sum()) for reading in self.readings)
        return bool(self.numbers or recurring)

    def traits(
        self, units: Longs | Codes, owners: Codes, members: int, columns: int, threshold: Threshold
    ) -> list[CommonTrait]:
        filled = self.is_filled[units]
        found = self._traits(units[filled], owners[filled], members, columns, threshold)
        return [replace(trait, of_filled=trait.contrast.total < len(units)) for trait in found]

    def _traits(
        self, units: Longs | Codes, owners: Codes, members: int, columns: int, threshold: Threshold
    ) -> list[CommonTrait]:
        found = (
            self._commonest(reading, units, owners, members, threshold.value_share)
            for reading in self.readings
        )
        traits = [
            trait
            for trait, reading in zip(found, self.readings, strict=True)
            if trait
            and threshold.is_met(trait.surprise, columns * min(len(reading.coded.values), 100))
        ]
        if traits and traits[0].kind == "value":  # its pattern or its range would add nothing
            return traits[:1]
        if traits and traits[0].kind == "pattern":  # nor would the form of a pattern
            return [trait for trait in traits if trait.kind != "form"]
        return traits or list(self._ranges(units, owners, members, threshold))

    def _commonest(
        self, reading: _Categories, units: Longs | Codes, owners: Codes, members: int, share: float
    ) -> CommonTrait | None:
        held = reading.coded.codes[units]
        codes, counts = np.unique(held, return_counts=True)
        common = (codes != NONE) & (counts >= share * len(units))
        traits = []
        for code, count in zip(codes[common].tolist(), counts[common].tolist(), strict=True):
            if len(np.unique(owners[held == code])) >= max(LEAST_MEMBERS, share * members):
                others = int(reading.coded.counts[code]) - count
                contrast = Contrast(count, len(units), others, self.n_filled - len(units))
                value, surprise = reading.coded.values[code].as_py(), contrast.surprise(members)
                traits.append(
                    CommonTrait(self.name, reading.kind, value, self.unit, contrast, surprise)
                )
        return max(traits, key=lambda trait: (trait.surprise, trait.value), default=None)

    def _ranges(
        self, units: Longs | Codes, owners: Codes, members: int, threshold: Threshold
    ) -> Iterator[CommonTrait]:
        for numbers in self.numbers:
            held = numbers.per_unit[units]
            known = ~np.isnan(held)
            if span := tightest_span(
                held[known], owners[known], numbers.ascending, members, threshold
            ):
                text = f"{numbers.text(span.low)} to {numbers.text(span.high)}"
                surprise = span.contrast.surprise(members)
                yield CommonTrait(self.name, "range", text, self.unit, span.contrast, surprise)


class LogTraits:
    """The trait columns of the whole log, coded and counted once."""

    def __init__(self, analysis: Analysis, rows_of: Csr) -> None:
        coded, table = analysis.coded, analysis.log.table
        self._rows_of = rows_of
        self._coded, self._settled = coded, dict[tuple[str, int], int]()
        self._holders: dict[tuple[str, int], int] = {}  # accounts, by column and cell
        # By column and features: how often each cell occurs in the rows that have their values.
        self._like_rows: dict[tuple[str, tuple[int, ...]], Longs] = {}
        judged = list(dict.fromkeys(trait.column for trait in coded.traits))
        names = judged or trait_columns(analysis.settings.roles, table.column_names)
        columns = side_by_side(partial(_read, analysis), names)
        self._columns = [column for column in columns if column.can_be_alike]
        self.names = [column.name for column in self._columns]

    def account_numbers(self) -> dict[str, Floats]:
        """By noun: the columns that hold one quantity for each account."""
        return {
            noun(column.name, self.names): column.numbers[0].per_unit
            for column in self._columns
            if column.unit == "account"
            and column.numbers
            and column.numbers[0].text is not _moment_text
        }

    def of(self, group: Group, threshold: Threshold) -> list[CommonTrait]:
        """The group's traits, the most striking first. They cost only its rows to find."""
        size = len(group.accounts)
        rows, owners = each_row_once(self._rows_of.take(group.accounts))
        shared = on_shared_values(self._coded, group, rows)
        traits: list[CommonTrait] = []
        for column in self._columns:
            compare = partial(
                column.traits, members=size, columns=len(self._columns), threshold=threshold
            )
            if column.unit == "account":
                found = compare(group.accounts, np.arange(size, dtype=np.int32))
            else:
                found = compare(rows, owners)
            if column.unit == "row" and shared.any() and not shared.all():
                on_shared = compare(rows[shared], owners[shared])  # the rest may be camouflage
                if _most_surprise(on_shared) > _most_surprise(found):
                    found = [replace(trait, on_shared=True) for trait in on_shared]
            found = [
                trait
                for trait in found
                if not _is_a_shared_value(trait, group) and not self._is_usual(column, trait, group)
            ]
            source = self._source_of(column, group) if found else None
            if source and source.mode == "object" and len(group.values) == 1:
                continue  # the category of their one product says nothing of them
            traits += [replace(trait, follows_from=source) for trait in found]
        return sorted(traits, key=lambda trait: -trait.surprise)

    def _is_usual(self, column: _TraitColumn, trait: CommonTrait, group: Group) -> bool:
        """Whether others have it just as well, so that it is no evidence.

        A share of rows can stand out for no reason of the ring's: every account has one sign-up,
        which is all the rows of a new account, and only log-ins may record a device.
        """
        contrast = trait.contrast
        if contrast.others >= _MOST_OTHERS * contrast.others_total:
            return True
        if trait.unit == "account" or trait.kind != "value":
            return False
        cells, coded = column.readings[0].coded, self._coded
        code = pc.index(cells.values, trait.value).as_py()
        size, n_accounts = len(group.accounts), len(coded.accounts)
        if (holders := (column.name, code)) not in self._holders:
            self._holders[holders] = len(np.unique(coded.row_account[cells.codes == code]))
        n_holders, n_rows = self._holders[holders], int(cells.counts[code])
        is_no_more_often = contrast.count / size <= 1.25 * n_rows / n_accounts
        if is_no_more_often and n_holders >= _NEARLY_ALL * n_accounts:
            return True
        if n_holders >= _SETTLED * n_rows and n_holders - size >= _MANY_ONCE * n_accounts:
            return True  # a step in every account's life, which the older ones took before the log
        features = tuple(np.unique(group.network.feature_of(group.values)).tolist())
        if not (trait.on_shared and features):
            return False
        if (key := (column.name, features)) not in self._like_rows:
            is_like = np.any([coded.features[k].row_value != NONE for k in features], axis=0)
            held = cells.codes[is_like & column.is_filled]
            self._like_rows[key] = np.bincount(held + 1, minlength=len(cells.values) + 1)
        counts = self._like_rows[key]  # the first is of the cells too rare to have a code
        others, others_total = counts[code + 1] - contrast.count, counts.sum() - contrast.total
        return bool(0 < _MOST_OTHERS * others_total <= others)

    def _source_of(self, column: _TraitColumn, group: Group) -> FeatureGraph | None:
        """A feature of the group on which the column depends, as a site does on a URL."""
        features = group.network.feature_of(group.values)
        is_common = 2 * np.bincount(features, group.members_on) >= len(group.accounts)
        for index in np.flatnonzero(is_common).tolist():
            feature = group.network.features[index]
            if (key := (column.name, index)) not in self._settled:
                self._settled[key] = self._cases_settled(column, feature, index)
            if self._settled[key] >= 2 * len(group.accounts):  # or the ring alone would prove it
                return feature
        return None

    def _cases_settled(self, column: _TraitColumn, feature: FeatureGraph, index: int) -> int:
        cells, holders = column.readings[0].coded.codes, feature.graph.accounts_of
        if feature.mode == "account" or (feature.mode == "resource" and column.numbers):
            return 0
        if column.unit == "account":
            return _repeats_if_settled(cells[holders.items], holders.owners())
        return _repeats_if_settled(cells, self._coded.features[index].row_value)


def _is_a_shared_value(trait: CommonTrait, group: Group) -> bool:
    """Whether the trait repeats what the members share, as a linking e-mail pattern would."""
    name = trait.column if trait.kind == "value" else f"{trait.kind}({trait.column})"
    pairs = zip(group.network.features, group.network.split_values(group.values), strict=True)
    return any(
        trait.value in feature.values.take(codes).to_pylist()
        for feature, codes in pairs
        if feature.name == name
    )


def _most_surprise(traits: list[CommonTrait]) -> float:
    return max((trait.surprise for trait in traits), default=0.0)


def _repeats_if_settled(cells: Codes, values: Codes) -> int:
    """How often a value recurs, if it nearly always has the same cell and others seldom do."""
    known = (cells != NONE) & (values != NONE)
    cells, values = cells[known], values[known]
    if not len(cells) or 2 * np.bincount(cells).max() > len(cells):
        return 0
    example = np.full(values.max() + 1, NONE)
    example[values] = cells
    repeats = len(values) - np.count_nonzero(example != NONE)
    return int(repeats) if (example[values] != cells).sum() < (1 - _SETTLED) * repeats else 0


def _read(analysis: Analysis, name: str) -> _TraitColumn:
    owner, n_accounts = analysis.coded.row_account, len(analysis.coded.accounts)
    column = Column.of(analysis.log.table[name]).only_rows(owner != NONE)
    column = column.without(is_placeholder(column.values))
    rows = np.flatnonzero(column.codes != NONE)
    row_of = np.full(n_accounts, NONE, np.int64)  # per account: one of its filled rows
    row_of[owner[rows]] = rows
    unit: Unit = "row"
    numbers = _amounts(analysis, name)
    is_steady = (column.codes[row_of[owner[rows]]] == column.codes[rows]).all()
    is_received = bool(numbers) and any(feature.both_ways for feature in analysis.coded.features)
    if is_steady and len(numbers) < 2 and not is_received:  # a sum is its receiver's as well
        unit, column = "account", Column(column.values, np.r_[column.codes, NONE][row_of])
        numbers = [(np.r_[amounts, np.nan][row_of], currency) for amounts, currency in numbers]
    is_filled = column.codes != NONE
    ranges = [
        _Numbers.of(amounts, partial(format_amount, currency=currency))
        for amounts, currency in numbers
    ] or _numbers_or_times(name, column)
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
        yield _Categories("pattern", recurring(column.renamed(pattern(column.values))))
    if is_email or (is_name and len(column.values) > _MANY_NAMES and not says_identifier(name)):
        yield _Categories("form", recurring(column.renamed(_form(column.values))))
    if is_email:
        yield _Categories("domain", recurring(column.renamed(derive(column.values, "domain"))))


def _form(names: pa.Array) -> pa.Array:
    """What precedes any @, with "abc" for each run of letters and "123" for each run of digits.

    >>> _form(pa.array(["Ann.Lee17@a.example", "@bo_4"])).to_pylist()
    ['abc.abc123', 'abc_123']
    """
    for found, written in (("^@|@.*", ""), (r"\pL+", "abc"), (r"\d+", "123")):
        names = pc.replace_substring_regex(names, found, written)
    return names


def _amounts(analysis: Analysis, name: str) -> list[tuple[Floats, str]]:
    """Per currency, each row's amount or NaN. It is empty unless this is the amount column."""
    if name != analysis.settings.roles.amount or not (money := money_of(analysis)):
        return []
    amounts, owned = money.amounts, analysis.coded.row_account != NONE
    # To the cent, as they are written, so that the ends of a range let in just what it counts.
    written = np.where(np.abs(money.row_amount) >= 0.1, money.row_amount.round(2), money.row_amount)
    return [
        (np.where(owned & (amounts.currency == code), written, np.nan), currency)
        for code, currency in enumerate(amounts.currencies)
        if currency in money.currencies[:_MOST_CURRENCIES]
    ]


def _numbers_or_times(name: str, column: Column) -> list[_Numbers]:
    if len(column.values) <= _FEW_NUMBERS or says_identifier(name):
        return []
    text: Callable[[float], str]
    if matches(column.sample(), _NUMBER).mean() >= _MOST_CELLS:
        is_number = matches(column.values, _NUMBER)
        numbers = null_unless(is_number, column.values).cast(pa.float64()).to_numpy(False)
        text = partial(np.format_float_positional, trim="-")
    elif matches(column.sample(), _DATE).mean() >= _MOST_CELLS:
        times = read_values(column.values)
        if times.doubt:  # a range would depend on which of day and month comes first
            return []
        moments = times.moments.astype("datetime64[ms]")
        numbers, text = np.where(np.isnat(moments), np.nan, moments.view(np.int64)), _moment_text
    else:
        return []
    return [_Numbers.of(np.r_[numbers, np.nan][column.codes], text)]


def _moment_text(milliseconds: float) -> str:
    moment = np.datetime64(int(milliseconds), "ms").astype("datetime64[s]")
    return str(moment).removesuffix("T00:00:00").replace("T", " ")
