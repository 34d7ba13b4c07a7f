"""The commands and their flags. Each loads its work only when it runs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click
from click import option

from stree_core.cli.flags import BicliqueFlags, DetectFlags

Command = TypeVar("Command", bound=Callable[..., None])

VERDICT_FLAGS = ("open", "in-progress", "confirmed", "dismissed", "cleared", "new")
_PATH = click.Path(path_type=Path, readable=False)


def _text(typed: str) -> str:
    try:
        return typed.encode().decode()
    except UnicodeError:
        raise ValueError(f"{typed!r} is not text. Set the terminal to UTF-8.") from None


def _text_option(*names: str, metavar: str, **more: Any) -> Callable[[Command], Command]:
    return option(*names, metavar=metavar, type=_text, **more)


def _log_options(command: Command) -> Command:
    options: list[Callable[[Command], Command]] = [
        _text_option("--encoding", metavar="NAME", help="Such as utf-8, windows-1251 or gbk."),
        _text_option("--delimiter", metavar="CHAR", help="One character, or 'tab'."),
        option("--header-row", metavar="N", type=int, help="The header's line; 0 if it has none."),
        _text_option("--sheet", metavar="NAME", help="The sheet of a workbook."),
        _text_option("--table", metavar="NAME", help="The table of a database or a JSON object."),
        _text_option(
            "--key",
            "keys",
            metavar="FILE=COL",
            multiple=True,
            help="The account's column in one of several tables.",
        ),
        _text_option(
            "--time-format", metavar="FORMAT", help="Such as day-first, month-first or %d/%m/%Y."
        ),
        _text_option(
            "--keep", metavar="COL=VALUE", multiple=True, help="Let a placeholder link accounts."
        ),
        option("--rejects", type=_PATH, help="Write the rows that could not be read."),
        option("--quiet", "-q", is_flag=True, help="Report only errors and unreadable rows."),
        click.argument("files", metavar="FILE...", nargs=-1, required=True),
    ]
    for add in reversed(options):
        command = add(command)
    return command


@click.group(context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100})
@click.version_option(package_name="stree-dashboard", message="stree %(version)s")
def stree() -> None:
    """Find fraud rings in a log of sign-ups, logins, orders, reviews or transfers.

    Start with 'stree app', or 'stree detect FILE'. Your data stays on this machine.
    """


@stree.command()
@click.argument("file", type=_PATH, required=False)
@option("--host", metavar="H", default="127.0.0.1", help="Where to listen. Default: loopback.")
@option("--port", metavar="N", type=click.IntRange(0, 65535), help="Default: first free from 8501.")
@option("--workspace", metavar="DIR", type=_PATH, help="Where datasets and verdicts are kept.")
@option("--browser/--no-browser", "open_browser", default=True, help="Open a browser, or do not.")
@option("--files-under", metavar="DIR", type=_PATH, help="Let browsers open this folder's files.")
@option("--oidc", metavar="FILE", type=_PATH, help="Sign in through the provider in this TOML.")
@option("--allow", metavar="WHO", multiple=True, help="Who may sign in: NAME@DOMAIN or @DOMAIN.")
@option("--proxy-header", metavar="NAME", help="The header in which a proxy names the analyst.")
@option("--proxy-address", metavar="RANGE", multiple=True, help="Where that proxy connects from.")
@option("--host-name", metavar="NAME", multiple=True, help="A name that browsers use for it.")
@option("--unprotected", is_flag=True, help="Serve beyond loopback with no sign-in.")
def app(**flags: Any) -> None:
    """Open the dashboard, with FILE if one is given."""
    from stree_core.ui.launch import serve

    serve(**flags)


@stree.command()
@_text_option("--account", metavar="COL", help="The column that names who is judged.")
@option("--each-row", is_flag=True, help="Make each row its own account.")
@_text_option(
    "--feature",
    "features",
    metavar="COL[:MODE]",
    multiple=True,
    help="What accounts may share; repeat for more. MODE is object, resource or account. "
    "COL may be derived, as in 'subnet(ip)' or 'product+window(time,1h)'.",
)
@_text_option("--guest", metavar="COL", help="Names the account where its column is blank or 0.")
@_text_option("--time", metavar="COL", help="The column that says when.")
@option("--no-time", is_flag=True, help="Leave time out of the evidence.")
@_text_option(
    "--trait",
    "traits",
    metavar="COL",
    multiple=True,
    help="A column that links nobody, but in which a ring may be alike; repeat for more.",
)
@option("--no-traits", is_flag=True, help="Leave traits out of the evidence.")
@_text_option("--label", metavar="COL", help="The column that marks known fraud. Never evidence.")
@_text_option("--amount", metavar="COL", help="The column of money.")
@_text_option("--currency", metavar="COL", help="The column that names the amount's currency.")
@_text_option("--direction", metavar="COL", help="The column that says sent or received.")
@option("--method", type=click.Choice(["rings", "forest"]), help="Default: rings.")
@option("--depth", metavar="N", type=int, help="The fewest accounts in a flagged group.")
@option("--thickness", metavar="X", type=float, help="The least that a flagged group shares.")
@_text_option(
    "--weight", "weights", metavar="FEATURE=X", multiple=True, help="Scale a feature; 0 is off."
)
@option(
    "--known-bad",
    metavar="FILE",
    type=_PATH,
    help="Accounts known to be fraud, one a line or a table's column. Their leads are flagged.",
)
@_text_option(
    "--known-bad-column",
    metavar="COL",
    help="A column of the log that marks known fraud, such as chargebacks.",
)
@option("--rings", metavar="PATH", type=_PATH, help="Write a row for each ring, with its story.")
@option("--details", is_flag=True, help="Add each account's money, other columns and story.")
@option("--all", "everyone", is_flag=True, help="Include accounts that are not flagged.")
@option("--feature-scores", is_flag=True, help="Add each feature's part of the score.")
@option("--exact", is_flag=True, help="Leave CSV cells untouched, for programs.")
@option("--out", "-o", type=_PATH, help="Write a .csv, .xlsx or .parquet file.")
@option("--settings", metavar="FILE", type=_PATH, help="Replay settings; other flags win.")
@option("--save-settings", metavar="FILE", type=_PATH, help="Save settings, guesses included.")
@option(
    "--workspace",
    metavar="DIR",
    type=_PATH,
    help="Apply the dashboard's ignore list, verdicts and, without --settings, last settings.",
)
@_text_option("--series", metavar="NAME", help="The workspace's series that this log belongs to.")
@option(
    "--verdict",
    "verdicts",
    metavar="VERDICT",
    type=click.Choice(VERDICT_FLAGS),
    multiple=True,
    help=f"Only accounts with this verdict: {', '.join(VERDICT_FLAGS)}.",
)
@option("--leads", is_flag=True, help="Flag the leads of the workspace's known-bad accounts.")
@option(
    "--actionable",
    is_flag=True,
    help="List what the dashboard does: confirmed and undecided accounts, leads included.",
)
@option(
    "--engine",
    type=click.Choice(["local", "spark"]),
    default="local",
    help="Default: local. Spark is for logs too large for one machine.",
)
@_text_option("--master", metavar="URL", help="Spark's master. Default: this machine.")
@option("--result", type=_PATH, help="With Spark: write a .parquet of rings for the dashboard.")
@_log_options
def detect(**flags: Any) -> None:
    """List the accounts that act together, best first.

    Writes CSV with the columns account, score, flagged, ring and reason. What is not given is
    guessed, and the guess is stated. Several files are one log; - is standard input.
    """
    from stree_core.cli.detect import run_detect

    run_detect(DetectFlags(**flags))


@stree.command()
@_text_option("--account", metavar="COL", required=True, help="The column of accounts.")
@_text_option(
    "--feature", "features", metavar="COL", multiple=True, required=True, help="What they share."
)
@option("--min-accounts", metavar="N", type=click.IntRange(1), default=2, help="Default: 2.")
@option("--min-values", metavar="N", type=click.IntRange(1), default=2, help="Default: 2.")
@_log_options
def bicliques(**flags: Any) -> None:
    """List groups whose accounts all share the same values.

    Writes every maximal half-isolated biclique as a line of JSON, largest first.
    """
    from stree_core.cli.bicliques import run_bicliques

    run_bicliques(BicliqueFlags(**flags))
