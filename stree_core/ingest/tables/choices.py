"""What the user says about tables with `--key`, and what they are asked when tables do not join."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from stree_core.errors import InputError
from stree_core.ingest.names import find_column, fold, listing
from stree_core.ingest.tables.join import KeySearch
from stree_core.ingest.tables.naming import label_of, stem_of
from stree_core.ingest.tables.stack import Stack

LEAVE_OUT = "-"  # as a table's key


@dataclass(frozen=True)
class TableChoice:
    """A table whose key can be chosen."""

    name: str
    columns: tuple[str, ...]
    key: str | None  # as it was found or given, if it was
    is_matched: bool


class TablesUnmatched(InputError):
    """Some tables match no other. Naming their keys or leaving them out settles it."""

    def __init__(self, problem: str, advice: str, tables: Sequence[TableChoice]) -> None:
        self.problem, self.tables = problem, tuple(tables)
        super().__init__(f"{problem} {advice}")


def parse_key(text: str) -> tuple[str, str]:
    """The table and the column in a key as it is typed.

    >>> parse_key("users.csv=id")
    ('users.csv', 'id')
    """
    table, _, column = (part.strip() for part in text.rpartition("="))
    if not (table and column):
        raise InputError(f"--key takes FILE=COL, like users.csv=id; {text!r} is not.")
    return table, column


def given_keys(stacks: Sequence[Stack], keys: Sequence[tuple[str, str]]) -> dict[int, str]:
    """The column, or `LEAVE_OUT`, that was named for each table. A later choice wins."""
    given = {}
    for name, column in keys:
        place = _find_table(name, stacks)
        try:
            columns = stacks[place].columns
            is_left_out = column == LEAVE_OUT and column not in columns
            given[place] = LEAVE_OUT if is_left_out else find_column(column, columns)
        except InputError as error:
            raise InputError(f"The key of {stacks[place].title} cannot be set. {error}") from None
    return given


def unmatched_error(search: KeySearch, given: dict[int, str]) -> TablesUnmatched:
    """Say which tables match nothing, with what came closest."""
    stacks = search.stacks
    unmatched = sorted(search.unmatched, key=lambda place: place not in given)
    if not search.keys:  # one table stands for those that match, and not one whose key was named
        unmatched.remove(min(unmatched, key=lambda place: (place in given, place)))
    joined = [place for place in range(len(stacks)) if place not in unmatched]
    problems = [_why_unmatched(search, place, joined, given) for place in unmatched[:3]]
    if others := [stacks[place].name for place in unmatched[3:]]:
        problems.append(f"These match nothing either: {listing(others)}.")
    name = stacks[unmatched[0]].name
    advice = (
        f"Name the column that holds its accounts with --key {name}=COL, or leave the table out "
        f"with --key {name}={LEAVE_OUT}. It has: {listing(stacks[unmatched[0]].columns)}."
    )
    choices = [
        TableChoice(
            stack.name,
            stack.columns,
            search.keys[place].candidate.column if place in search.keys else given.get(place),
            is_matched=place in joined,
        )
        for place, stack in enumerate(stacks)
    ]
    return TablesUnmatched(" ".join(problems), advice, choices)


def _find_table(name: str, stacks: Sequence[Stack]) -> int:
    """The place of the table that the user means.

    By its name, by one of its files, or by what the file would be called in another week.
    """
    wanted = fold(PurePath(name).name)
    tests = (
        lambda stack: fold(name) in map(fold, (stack.name, *stack.files)),
        lambda stack: any(wanted == fold(PurePath(file).name) for file in stack.files),
        lambda stack: any(fold(stem_of(name)) == fold(stem_of(file)) for file in stack.files),
        lambda stack: fold(label_of(name)) == fold(stack.name),
    )
    for test in tests:
        if len(found := [place for place, stack in enumerate(stacks) if test(stack)]) == 1:
            return found[0]
    tables = listing([stack.name for stack in stacks])
    raise InputError(f"--key names '{name}', which is not one of the tables. They are: {tables}.")


def _why_unmatched(
    search: KeySearch, place: int, joined: Sequence[int], given: dict[int, str]
) -> str:
    stack, first = search.stacks[place], search.stacks[joined[0]]
    elsewhere = [
        (score, candidate, other)
        for candidate, others in search.matches.items()
        for other, score in others.items()
        if candidate.table == place and other.table in joined
    ]
    key = search.keys[joined[0]].candidate.column if search.keys else None
    account = f"'{key}' of {first.title}{_example(search, joined[0], key)}" if key else first.title
    if place in given:
        column = f"'{given[place]}'{_example(search, place, given[place])}"
        better = [c.column for _, c, other in elsewhere if other.column == key]
        hint = f" Its '{better[0]}' does." if better else ""
        return f"{stack.title} matches no other table: its {column} does not match {account}.{hint}"
    if elsewhere:
        _, candidate, other = max(elsewhere, key=lambda match: match[0])
        return (
            f"{stack.title} matches no other table on the account. Its '{candidate.column}' "
            f"matches '{other.column}' of {search.stacks[other.table].title}, not the account."
        )
    if set(map(fold, stack.columns)).isdisjoint(map(fold, first.columns)):
        return f"{stack.title} shares no column with {first.title}, and matches no other table."
    return f"{stack.title} matches no other table: none of its columns matches {account}."


def _example(search: KeySearch, place: int, column: str) -> str:
    cells = search.heads[place][column].drop_null()
    return f" (such as {cells[0].as_py()[:50]!r})" if len(cells) else ""
