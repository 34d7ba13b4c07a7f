"""The flags that several commands share, and the record of what was typed.

A flag's help is also its entry in docs/cli.md, which `python -m docs.cli_reference` rewrites.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click
from click import option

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
    option("--depth", metavar="N", type=int, help="The fewest accounts in a flagged group."),
    option("--thickness", metavar="X", type=float, help="The least that a flagged group shares."),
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
