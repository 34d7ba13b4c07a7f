"""The public Python interface. Import these names from `stree_core`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, Union
from warnings import warn

import pyarrow as pa

from stree_core.analysis.build import bicliques_of, encode_log
from stree_core.analysis.cut import Cut
from stree_core.analysis.extract import analyse_log_or_extract
from stree_core.analysis.listing import list_bicliques
from stree_core.analysis.prepare import Given, GivenRoles, Prepared, read_and_guess, warnings
from stree_core.analysis.settings import Boundary, Method, Settings, Tuning
from stree_core.explain.evidence import Group
from stree_core.features import parse_feature
from stree_core.ingest import ReadOptions, open_source

if TYPE_CHECKING:
    import pandas as pd

Table: TypeAlias = Union[str, "os.PathLike[str]", "pd.DataFrame", pa.Table]
Data: TypeAlias = Table | Sequence[Table] | Mapping[str, Table]


class Ring:
    """A group of accounts inside the boundary, and its evidence. `detect` makes these."""

    def __init__(self, cut: Cut, index: int) -> None:
        self._cut, self._index = cut, index

    @property
    def id(self) -> str:
        return self._cut.rings.id(self._index)

    @property
    def accounts(self) -> tuple[str, ...]:
        return tuple(self._group.account_names())

    @property
    def thickness(self) -> float:
        return float(self._cut.rings.thickness[self._index])

    @property
    def density(self) -> float:
        """The share of its account-value pairs that occur in the log."""
        return float(self._cut.rings.density[self._index])

    @property
    def strength(self) -> str:
        """`very strong`, `strong`, `moderate` or `weak`; empty with the forest."""
        return self._cut.strength(self._index)

    @property
    def summary(self) -> str:
        return self._group.summary()

    @property
    def evidence(self) -> "pd.DataFrame":
        """A row for each shared value: feature, value, members, outsiders."""
        return _frame(self._group.evidence())

    @cached_property
    def _group(self) -> Group:
        return Group.of_ring(self._cut, self._index)

    def __repr__(self) -> str:
        return f"<Ring {self.id}: {self.summary}>"


class Result:
    """What `detect` found."""

    def __init__(self, cut: Cut, notes: Sequence[str], rejected: pa.Table) -> None:
        self._cut, self._rejected = cut, rejected
        self.notes: tuple[str, ...] = tuple(notes)
        """Guesses and warnings, in plain words."""

    @cached_property
    def accounts(self) -> "pd.DataFrame":
        """Every account, best first: account, score, flagged, ring, reason."""
        return _frame(self._cut.accounts_table(self._cut.ranked_accounts(everyone=True)))

    @cached_property
    def feature_scores(self) -> "pd.DataFrame":
        """Each feature's part of each account's score, indexed by account."""
        import pandas as pd

        accounts = self._cut.ranked_accounts(everyone=True)
        names = self._cut.score_names
        index = pd.Index(self._cut.network.accounts.take(accounts).to_pandas(), name="account")
        return pd.DataFrame(self._cut.feature_scores(accounts), index, names)

    @cached_property
    def rings(self) -> tuple[Ring, ...]:
        """The rings inside the boundary, thickest first."""
        return tuple(Ring(self._cut, index) for index in self._cut.rings.ranked().tolist())

    @property
    def rejected(self) -> "pd.DataFrame":
        """The rows that could not be read: file, line, cause, text."""
        return _frame(self._rejected)


@dataclass(frozen=True)
class Biclique:
    accounts: tuple[str, ...]
    values: tuple[str, ...]
    isolated: str  # the side with no edge to the outside: `accounts`, `values` or `both`


def detect(
    data: Data,
    *,
    account: Given = ...,
    features: Sequence[str] = (),
    method: Method = "rings",
    depth: int | None = None,
    thickness: float | None = None,
    weights: Mapping[str, float] | None = None,
    keep: Sequence[tuple[str, str]] = (),
    time_format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    table: str | None = None,
    keys: Mapping[str, str] | None = None,
) -> Result:
    """Find the rings in a file, several files or a DataFrame, as `stree detect` does.

    What is not given is guessed; `account=None` makes each row its own account. Features are
    spelled `COL[:MODE]`. Raises `InputError` for bad input.

    >>> import pandas as pd
    >>> devices = ["shared"] * 30 + [f"own-{number}" for number in range(970)]
    >>> log = pd.DataFrame({"user": range(1000), "device": devices})
    >>> detect(log, account="user", features=["device"]).rings[0].summary
    '30 accounts share 1 device; a typical device has 1 account.'
    """
    boundary = Boundary(depth, thickness)
    spellings = [features] if isinstance(features, str) else features
    given = GivenRoles(account, spellings, time_format=time_format, kept=keep)
    named_keys = tuple((keys or {}).items())
    reading = ReadOptions(encoding, delimiter, header_row, sheet, table, named_keys)
    prepared = _prepare(data, given, reading)
    columns = prepared.log.table.column_names
    named = {parse_feature(name, columns)[0]: value for name, value in (weights or {}).items()}
    settings = Settings(prepared.roles, method, prepared.tuned(Tuning(boundary, named)))
    analysis = analyse_log_or_extract(prepared.log, settings)
    notes = [*prepared.stated(), *warnings(prepared.log, analysis.coded), *analysis.notes]
    return Result(analysis.cut(settings.tuning), notes, prepared.log.rejected)


def bicliques(
    data: Data,
    *,
    account: str,
    feature: str,
    min_accounts: int = 2,
    min_values: int = 2,
    keep: Sequence[tuple[str, str]] = (),
    time_format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    table: str | None = None,
    keys: Mapping[str, str] | None = None,
) -> Iterator[Biclique]:
    """Every maximal half-isolated biclique, largest first, as `stree bicliques` lists them.

    Rejected rows and values that were set aside are reported through Python's `warnings`.
    """
    given = GivenRoles(account, [feature], time_format=time_format, kept=keep)
    named_keys = tuple((keys or {}).items())
    reading = ReadOptions(encoding, delimiter, header_row, sheet, table, named_keys)
    prepared = _prepare(data, given, reading)
    coded = encode_log(prepared.log, Settings(prepared.roles))
    for note in warnings(prepared.log, coded):
        warn(note, stacklevel=2)
    found = list_bicliques(coded, 0, bicliques_of(coded, 0), min_accounts, min_values)
    return (Biclique(tuple(a), tuple(v), isolated) for a, v, isolated in found)


def _prepare(data: Data, given: GivenRoles, reading: ReadOptions) -> Prepared:
    several = isinstance(data, Sequence | Mapping) and not isinstance(data, str)
    with open_source(data if several else [data], reading) as source:  # type: ignore[arg-type]
        return read_and_guess(source, given)


def _frame(table: pa.Table) -> "pd.DataFrame":
    """Text columns come out as text, never as categories."""
    fields = [
        field.with_type(pa.large_string()) if pa.types.is_dictionary(field.type) else field
        for field in table.schema
    ]
    frame: pd.DataFrame = table.cast(pa.schema(fields)).to_pandas()
    return frame
