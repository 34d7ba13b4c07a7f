"""The flags that several commands share, and the record of what was typed.

A flag's help is also its entry in docs/cli.md, which `python -m docs.cli_reference` rewrites.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

import click
from click import option

from stree_core.errors import InputError

Decorator: TypeAlias = Callable[[Callable[..., None]], Callable[..., None]]

PATH = click.Path(path_type=Path, readable=False)


def _text(typed: str) -> str:
    try:
        return typed.encode().decode()
    except UnicodeError:
        raise ValueError("It is not text. Set the terminal to UTF-8.") from None


def text_option(*names: str, metavar: str, **more: Any) -> Decorator:
    """An option that takes text, and refuses bytes that the terminal could not decode."""
    return option(*names, metavar=metavar, type=_text, **more)


def _together(*options: Decorator) -> Decorator:
    def add_all(command: Callable[..., None]) -> Callable[..., None]:
        for add in reversed(options):
            command = add(command)
        return command

    return add_all


role_options = _together(
    text_option("--account", metavar="COL", help="The column that names who is judged."),
    option("--each-row", is_flag=True, help="Make each row its own account."),
    text_option(
        "--feature",
        "features",
        metavar="COL[:MODE]",
        multiple=True,
        help="What accounts may share. MODE is object, resource or account. "
        "COL may be derived, as in 'subnet(ip)'.",
    ),
    text_option("--guest", metavar="COL", help="Names the account where its column is blank or 0."),
    text_option("--time", metavar="COL", help="The column that says when."),
    option("--no-time", is_flag=True, help="Leave time out of the evidence."),
    text_option(
        "--trait",
        "traits",
        metavar="COL",
        multiple=True,
        help="Links nobody, but a ring may be alike in it.",
    ),
    option("--no-traits", is_flag=True, help="Leave traits out of the evidence."),
    text_option("--label", metavar="COL", help="Marks known fraud. Never evidence."),
    text_option("--amount", metavar="COL", help="The column of money."),
    text_option("--currency", metavar="COL", help="Names the amount's currency."),
    text_option("--direction", metavar="COL", help="Says sent or received."),
    text_option("--outcome", metavar="COL", help="Says whether an attempt succeeded or failed."),
)

tuning_options = _together(
    option(
        "--depth", metavar="N", type=int, help="The fewest accounts in a ring. Default: automatic."
    ),
    option(
        "--thickness",
        metavar="X",
        type=float,
        help="The least evidence for a ring. Default: automatic.",
    ),
    text_option(
        "--weight", "weights", metavar="FEATURE=X", multiple=True, help="Scale a feature; 0 is off."
    ),
)

query_options = _together(
    text_option(
        "--from",
        "database",
        metavar="URL",
        help="A database's URL or configured name, for --query.",
    ),
    text_option("--query", metavar="SQL", help="The SELECT whose rows are the log."),
)

reading_options = _together(
    text_option("--encoding", metavar="NAME", help="Such as utf-8, windows-1251 or gbk."),
    text_option("--delimiter", metavar="CHAR", help="One character, or 'tab'."),
    option("--header-row", metavar="N", type=int, help="The header's line; 0 if it has none."),
    text_option("--sheet", metavar="NAME", help="A workbook's sheet, or several with commas."),
    text_option("--table", metavar="NAME", help="Likewise, in a database file or a JSON object."),
    text_option(
        "--key",
        "keys",
        metavar="FILE=COL",
        multiple=True,
        help="The account's column in one of several tables; - leaves the table out.",
    ),
    text_option(
        "--time-format", metavar="FORMAT", help="Such as day-first, month-first or %d/%m/%Y."
    ),
    text_option(
        "--keep", metavar="COL=VALUE", multiple=True, help="Let a placeholder link accounts."
    ),
    option("--rejects", metavar="PATH", type=PATH, help="Write the rows that could not be read."),
    option("--quiet", "-q", is_flag=True, help="Report only errors and warnings."),
)


@dataclass(frozen=True, kw_only=True)
class LogFlags:
    """What was typed for a command that reads a log. None is a flag that was not given."""

    files: tuple[str, ...]
    account: str | None
    features: tuple[str, ...]
    encoding: str | None
    delimiter: str | None
    header_row: int | None
    sheet: str | None
    table: str | None
    time_format: str | None
    keep: tuple[str, ...]
    rejects: Path | None
    quiet: bool
    keys: tuple[str, ...]
    each_row: bool = False
    time: str | None = None
    no_time: bool = False
    label: str | None = None
    amount: str | None = None
    currency: str | None = None
    direction: str | None = None
    guest: str | None = None
    outcome: str | None = None
    database: str | None = field(default=None, repr=False)  # --from, which may hold a password
    query: str | None = None
    since: str | None = None
    until: str | None = None
    traits: tuple[str, ...] = ()
    no_traits: bool = False

    def __post_init__(self) -> None:
        if self.each_row and self.account is not None:
            raise InputError("Give --account or --each-row, not both.")
        if self.traits and self.no_traits:
            raise InputError("Give --trait or --no-traits, not both.")


@dataclass(frozen=True, kw_only=True)
class DetectFlags(LogFlags):
    """What was typed for `stree detect`."""

    method: Literal["rings", "forest"] | None
    depth: int | None
    thickness: float | None
    weights: tuple[str, ...]
    settings: Path | None
    save_settings: Path | None
    workspace: Path | None
    series: str | None
    verdicts: tuple[str, ...]
    known_bad: Path | None
    known_bad_column: str | None
    no_teaching: bool
    leads: bool
    actionable: bool
    details: bool
    rings: Path | None
    protect: Path | None
    everyone: bool
    feature_scores: bool
    exact: bool
    out: Path | None
    engine: Literal["local", "spark"]
    master: str | None
    result: Path | None
