"""The commands and their flags. Each loads its work only when it runs."""

from typing import Any

import click
from click import option

from stree_core.cli import series
from stree_core.cli.options import (
    PATH,
    DetectFlags,
    LogFlags,
    query_options,
    reading_options,
    role_options,
    text_option,
    tuning_options,
)

VERDICT_FLAGS = ("open", "in-progress", "confirmed", "dismissed", "cleared", "new", "victim")


@click.group(context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100})
@click.version_option(package_name="stree-dashboard", message="stree %(version)s")
def stree() -> None:
    """Find fraud rings in a log of sign-ups, logins, orders, reviews or transfers.

    Start with 'stree app', or 'stree detect FILE'. Your data stays on this machine.
    """


@stree.command()
@click.argument("file", type=PATH, required=False)
@option("--host", metavar="H", default="127.0.0.1", help="Where to listen. Default: loopback.")
@option("--port", metavar="N", type=click.IntRange(0, 65535), help="Default: from 8501. 0: any.")
@option(
    "--workspace",
    metavar="DIR",
    type=PATH,
    help="Where work is kept. Default: STREE_WORKSPACE, or your data folder.",
)
@option("--browser/--no-browser", "open_browser", default=True, help="Open a browser, or do not.")
@option("--files-under", metavar="DIR", type=PATH, help="Let browsers open this folder's files.")
@option("--oidc", metavar="FILE", type=PATH, help="Sign in through the provider in this TOML.")
@option(
    "--allow", metavar="WHO", multiple=True, help="Who may sign in: a name, an address or @DOMAIN."
)
@option("--proxy-header", metavar="NAME", help="The header in which a proxy names the analyst.")
@option("--proxy-address", metavar="RANGE", multiple=True, help="Where that proxy connects from.")
@option("--host-name", metavar="NAME", multiple=True, help="A name that browsers use for it.")
@option("--unprotected", is_flag=True, help="Serve beyond loopback with no sign-in.")
def app(**flags: Any) -> None:
    """Open the dashboard, with FILE if one is given."""
    from stree_core.ui.launch import serve

    serve(**flags)


@stree.command()
@click.argument("files", metavar="[FILE]...", nargs=-1)
@query_options
@text_option("--since", metavar="TIME", help="Leave out the rows before this date or time (UTC).")
@text_option("--until", metavar="TIME", help="Leave out later rows. A date includes its whole day.")
@role_options
@option(
    "--method",
    type=click.Choice(["rings", "forest"]),
    help="Default: rings.",
)
@tuning_options
@option(
    "--known-bad",
    metavar="FILE",
    type=PATH,
    help="Known fraud, as a list or a table. Its leads are flagged.",
)
@text_option(
    "--known-bad-column",
    metavar="COL",
    help="Likewise, a column of the log, such as chargebacks.",
)
@option("--rings", metavar="PATH", type=PATH, help="Write a row for each ring, with its story.")
@option("--protect", metavar="PATH", type=PATH, help="Write the victims, and their harm.")
@option("--details", is_flag=True, help="Add each account's role, money, columns and story.")
@option("--all", "everyone", is_flag=True, help="Include accounts that are not flagged.")
@option("--feature-scores", is_flag=True, help="Add each feature's part of the score.")
@option("--exact", is_flag=True, help="Do not guard CSV cells against spreadsheets.")
@option("--out", "-o", type=PATH, help="Write a .csv, .xlsx or .parquet file.")
@option("--settings", metavar="FILE", type=PATH, help="Replay settings; other flags win.")
@option("--save-settings", metavar="FILE", type=PATH, help="Save settings, guesses included.")
@option(
    "--workspace",
    metavar="DIR",
    type=PATH,
    help="Apply its ignore list, verdicts and, without --settings, last settings.",
)
@text_option("--series", metavar="NAME", help="The log's series. Default: its content decides.")
@option(
    "--verdict",
    "verdicts",
    metavar="VERDICT",
    type=click.Choice(VERDICT_FLAGS),
    multiple=True,
    help=f"Only accounts with this verdict: {', '.join(VERDICT_FLAGS)}.",
)
@option("--no-teaching", is_flag=True, help="Let no verdict move the other rings.")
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
@text_option("--master", metavar="URL", help="Spark's master. Default: this machine.")
@option("--result", type=PATH, help="With Spark: write a .parquet for the dashboard.")
@reading_options
def detect(**flags: Any) -> None:
    """List the accounts that act together, best first.

    Writes CSV with the columns account, score, flagged, ring and reason. What is not given is
    guessed, and the guess is stated. Several files are one log; - is standard input.
    """
    from stree_core.cli.detect import run_detect

    run_detect(DetectFlags(**flags))


@stree.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@text_option("--account", metavar="COL", required=True, help="The column of accounts.")
@text_option(
    "--feature", "features", metavar="COL", multiple=True, required=True, help="What they share."
)
@option("--min-accounts", metavar="N", type=click.IntRange(1), default=2, help="Default: 2.")
@option("--min-values", metavar="N", type=click.IntRange(1), default=2, help="Default: 2.")
@reading_options
def bicliques(min_accounts: int, min_values: int, **flags: Any) -> None:
    """List groups whose accounts all share the same values.

    Writes every maximal half-isolated biclique as a line of JSON, largest first: 'accounts',
    'values', and the side that is 'isolated' (accounts, values or both).
    """
    from stree_core.cli.bicliques import run_bicliques

    run_bicliques(LogFlags(**flags), min_accounts, min_values)


for command in series.COMMANDS:
    stree.add_command(command)
