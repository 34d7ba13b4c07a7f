"""Joining different tables on the account.

The tables are put one under another, with each one's key in the same column, and not side by
side. So a user's three logins and four payments make seven rows, never twelve.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.ingest.names import fold, listing
from stree_core.ingest.notes import warning
from stree_core.ingest.tables.cell_kinds import comparable
from stree_core.ingest.tables.columns import TableHead, name_columns
from stree_core.ingest.tables.keys import (
    Key,
    Matches,
    choose_keys,
    find_candidates,
    find_matches,
    holds_probes,
)
from stree_core.ingest.tables.member import AccountSource, Member
from stree_core.ingest.tables.naming import Naming, is_bare_id, naming_of
from stree_core.ingest.tables.stack import Scanner, Stack
from stree_core.ingest.tables.structure import JoinedTable

_HEAD_ROWS = 1_000
_WELL_MATCHED = 0.5
_JOIN_NOTE = re.compile(
    r"^(Joined \d+ tables|The tables spell their keys|Columns that share a name)"
    r"|' leads to no account through | are in another table\. If '"
)


@dataclass(frozen=True, eq=False)
class KeySearch:
    """The keys that were found for some tables, and the matches that they were chosen from."""

    stacks: Sequence[Stack]
    heads: Sequence[pa.Table]
    matches: Matches
    keys: Mapping[int, Key]

    @property
    def unmatched(self) -> list[int]:
        return [place for place in range(len(self.stacks)) if place not in self.keys]


@dataclass(frozen=True, eq=False)
class Join:
    """Joined tables: the account's column, how to read each table, and what to tell the user."""

    account: str
    members: tuple[Member, ...]
    tables: tuple[JoinedTable, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Tally:
    """How one table's accounts compare with those of the others."""

    rows: int
    rows_without_account: int
    accounts: int
    matched: int
    coverage: float  # the greatest share of another table's accounts that it has


def search_keys(stacks: Sequence[Stack], given: Mapping[int, str], scanner: Scanner) -> KeySearch:
    """Find the key of each table. `given` has those that the user named, by the table's place."""
    heads = [stack.read(stack.columns, _HEAD_ROWS).table for stack in stacks]
    candidates = [
        candidate
        for place, stack in enumerate(stacks)
        for candidate in find_candidates(place, stack, heads[place], given.get(place), scanner)
    ]
    matches = find_matches(stacks, candidates, scanner)
    return KeySearch(stacks, heads, matches, choose_keys(stacks, matches, given, scanner))


def join_tables(search: KeySearch, scanner: Scanner) -> Join:
    """Join tables that all have a key, and measure how well each matches the others."""
    stacks, keys = search.stacks, search.keys
    sources = _account_sources(search, scanner, respell=False)
    tallies, notes = _tallies(stacks, sources, scanner), []
    if _is_respelled(search):
        respelled = _account_sources(search, scanner, respell=True)
        better = _tallies(stacks, respelled, scanner)
        if sum(tally.matched for tally in better) > sum(tally.matched for tally in tallies):
            sources, tallies = respelled, better
            notes.append("The tables spell their keys differently, so case and '.0' are dropped.")
    account, log_names = name_columns(_table_heads(search))
    tables = tuple(
        JoinedTable(
            name=stack.name,
            files=stack.files,
            rows=tallies[place].rows,
            key=keys[place].candidate.column,
            through=_through(search, keys[place]),
            accounts=tallies[place].accounts,
            matched=tallies[place].matched,
            log_names=log_names[place],
        )
        for place, stack in enumerate(stacks)
    )
    members = tuple(
        Member(stack, log_names[place], (account, sources[place]))
        for place, stack in enumerate(stacks)
    )
    notes = [_summary(account, tables), *notes, *_renaming_notes(account, tables)]
    for stack, table, tally in zip(stacks, tables, tallies, strict=True):
        notes += _doubts(stack.title, table, tally)
    return Join(account, members, tables, tuple(notes))


def is_join_note(note: str) -> bool:
    """Whether `join_tables` made a note, which another choice of keys would outdate."""
    return bool(_JOIN_NOTE.search(note))


def percent(share: float) -> str:
    """The share as a percentage, which is never rounded to none or to all unless it is that."""
    return "under 1%" if 0 < share < 0.01 else f"{int(100 * share + 1e-9)}%"


def _is_respelled(search: KeySearch) -> bool:
    """Whether the first keys of any table have a capital or a `.0` that another's may lack."""
    columns = (
        (search.heads[place][key.candidate.column], key.candidate.kind)
        for place, key in search.keys.items()
    )
    return any(not comparable(cells, kind).equals(cells) for cells, kind in columns)


def _account_sources(
    search: KeySearch, scanner: Scanner, respell: bool
) -> dict[int, AccountSource]:
    sources: dict[int, AccountSource] = {}
    for place, (candidate, parent, _) in search.keys.items():  # a parent comes before its child
        if parent is None:
            sources[place] = AccountSource(candidate.column, candidate.kind if respell else None)
            continue
        owner, reference = sources[parent.table], AccountSource(parent.column, parent.kind)
        columns = list(dict.fromkeys([owner.key, parent.column]))
        results = scanner.scan(
            search.stacks[parent.table], columns, partial(_pairs, reference, owner)
        )
        references, accounts = _unambiguous(pa.concat_tables(results))
        sources[place] = AccountSource(candidate.column, candidate.kind, references, accounts)
    return sources


def _pairs(reference: AccountSource, owner: AccountSource, rows: pa.Table) -> pa.Table:
    pairs = {"reference": reference.accounts_in(rows), "account": owner.accounts_in(rows)}
    return pa.table(pairs).drop_null()


def _unambiguous(pairs: pa.Table) -> tuple[pa.Array, pa.Array]:
    """The references that lead to one account, and that account. Any other leads to none."""
    ends = pairs.group_by("reference").aggregate([("account", "min"), ("account", "max")])
    ends = ends.filter(pc.field("account_min") == pc.field("account_max"))
    return ends["reference"].combine_chunks(), ends["account_min"].combine_chunks()


def _tallies(
    stacks: Sequence[Stack], sources: Mapping[int, AccountSource], scanner: Scanner
) -> list[_Tally]:
    ordered = [sources[place] for place in range(len(stacks))]
    accounts = [
        pc.unique(source.accounts_in(scanner.rows(stack, [source.key]))).drop_null()
        for stack, source in zip(stacks, ordered, strict=True)
    ]
    coded = pa.concat_arrays(accounts).dictionary_encode()
    places = np.split(coded.indices.to_numpy(), np.cumsum([len(some) for some in accounts])[:-1])
    scans = [
        scanner.scan(stack, [source.key], partial(_count, source, coded.dictionary))
        for stack, source in zip(stacks, ordered, strict=True)
    ]
    holds = [np.logical_or.reduce([found for _, _, found in results]) for results in scans]
    holders = np.sum(holds, axis=0)
    return [
        _Tally(
            rows=sum(rows for rows, _, _ in results),
            rows_without_account=sum(lost for _, lost, _ in results),
            accounts=len(places[place]),
            matched=int(np.count_nonzero(holders[places[place]] > 1)),
            coverage=max(
                np.count_nonzero(holds[place][theirs]) / max(len(theirs), 1)
                for other, theirs in enumerate(places)
                if other != place
            ),
        )
        for place, results in enumerate(scans)
    ]


def _count(source: AccountSource, probes: pa.Array, rows: pa.Table) -> tuple[int, int, np.ndarray]:
    accounts = source.accounts_in(rows)
    return len(accounts), accounts.null_count, holds_probes(accounts, probes)


def _table_heads(search: KeySearch) -> list[TableHead]:
    direct = [key.candidate for key in search.keys.values() if key.through is None]
    account_list = max(
        (candidate for candidate in direct if candidate.is_unique),
        key=lambda c: (is_bare_id(c.column), _is_table_of_accounts(search.stacks[c.table])),
        default=None,
    )
    return [
        TableHead(
            stack.name,
            search.heads[place],
            key=None if search.keys[place].through else search.keys[place].candidate.column,
            lists_accounts=search.keys[place].candidate is account_list,
        )
        for place, stack in enumerate(search.stacks)
    ]


def _is_table_of_accounts(stack: Stack) -> bool:
    return naming_of("id", stack.name) == Naming.ACCOUNT


def _through(search: KeySearch, key: Key) -> str | None:
    parent = key.through
    return f"{search.stacks[parent.table].name}.{parent.column}" if parent else None


def _summary(account: str, tables: Sequence[JoinedTable]) -> str:
    keys = [
        f"{table.name}.{table.key}{f' through {table.through}' if table.through else ''} "
        f"({percent(table.match_rate)})"
        for table in tables
    ]
    return (
        f"Joined {len(tables)} tables on the account, '{account}'. Their keys, with the share of "
        f"each table's accounts that another has too: {listing(keys, 10)}. --key changes one."
    )


def _renaming_notes(account: str, tables: Sequence[JoinedTable]) -> list[str]:
    renamed = {
        name: None
        for table in tables
        for column, name in table.log_names.items()
        if name != account and fold(name) != fold(column)
    }
    note = f"Columns that share a name but not a meaning stay apart: {listing(list(renamed), 8)}."
    return [note] if renamed else []


def _doubts(title: str, table: JoinedTable, tally: _Tally) -> list[str]:
    doubts = []
    if table.through and tally.rows_without_account:
        doubts.append(
            f"In {tally.rows_without_account:,} of the {tally.rows:,} rows of {title}, "
            f"'{table.key}' leads to no account through {table.through}."
        )
    if max(table.match_rate, tally.coverage) < _WELL_MATCHED:
        doubts.append(
            f"Only {percent(table.match_rate)} of the accounts in {title} are in another table. "
            f"If '{table.key}' is not its account, set --key."
        )
    return list(map(warning, doubts))
