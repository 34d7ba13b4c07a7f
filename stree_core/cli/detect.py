"""`stree detect`: check the flags, find the accounts, write them."""

from typing import TYPE_CHECKING, NamedTuple

import pyarrow as pa

from stree_core.analysis.cut import Cut
from stree_core.analysis.extract import analyse_log_or_extract
from stree_core.analysis.prepare import Prepared
from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.analysis.settings_file import settings_to_json
from stree_core.analysis.wording import counted
from stree_core.cli.choices import load_settings, read_log, reading_of, settings_of, weights_of
from stree_core.cli.flags import DetectFlags
from stree_core.cli.messages import Reporter
from stree_core.cli.statements import (
    boundary_in_force,
    headline,
    state_doubts,
    state_guesses,
    state_ignored,
)
from stree_core.cli.streams import check_outputs, inputs_of, save, save_table
from stree_core.errors import InputError
from stree_core.explain.reasons import overlooked
from stree_core.export.accounts import accounts_export
from stree_core.export.excel_table import SHEET_ROWS, count_sheets
from stree_core.ingest import ReadOptions, Source, open_source

if TYPE_CHECKING:
    from stree_core.casework import Casework


class Found(NamedTuple):
    """What an engine hands over to be written."""

    accounts: pa.Table
    rejected: pa.Table
    settings: Settings
    headline: str


def run_detect(flags: DetectFlags) -> None:
    _check(flags)
    saved = load_settings(flags.settings) if flags.settings else None
    with Reporter(flags.quiet) as report:
        if flags.engine == "spark":
            from stree_core.cli.on_spark import detect_on_spark

            detect_on_spark(flags, saved, report)
        else:
            _write(_detect_locally(flags, saved, report), flags, report)


def _check(flags: DetectFlags) -> None:
    if flags.each_row and flags.account is not None:
        raise InputError("Give --account or --each-row, not both.")
    if flags.traits and flags.no_traits:
        raise InputError("Give --trait or --no-traits, not both.")
    if not flags.workspace and (flags.verdicts or flags.series is not None):
        raise InputError("--verdict and --series need --workspace, the folder that keeps them.")
    if flags.engine != "spark" and (flags.master or flags.result):
        raise InputError("--master and --result need --engine spark.")
    check_outputs(flags.files, [flags.out, flags.rejects], [flags.save_settings, flags.result])
    if flags.settings:  # which --save-settings may bring up to date
        check_outputs([flags.settings], [flags.out, flags.rejects], [flags.result])


def _detect_locally(flags: DetectFlags, saved: Settings | None, report: Reporter) -> Found:
    prepared, settings, casework = _prepare(flags, saved, report)
    state_guesses(prepared, report)
    analysis = analyse_log_or_extract(prepared.log, settings, report.stage)
    state_doubts(prepared.log, analysis.coded, flags, report)
    report.stage("Scoring the accounts")
    cut = analysis.cut(settings.tuning)
    report.note(*analysis.notes, f"Boundary ({settings.method}): {boundary_in_force(cut)}.")
    report.note(*overlooked(cut))
    accounts = _accounts(cut, settings, casework, flags)
    return Found(accounts, prepared.log.rejected, settings, headline(cut, len(prepared.log.table)))


def _prepare(
    flags: DetectFlags, saved: Settings | None, report: Reporter
) -> tuple[Prepared, Settings, "Casework | None"]:
    boundary, reading = Boundary(flags.depth, flags.thickness), reading_of(flags, saved)
    report.stage("Reading the log")
    with open_source(inputs_of(flags.files), reading) as source:
        own = Tuning(boundary, weights_of(flags, source.columns))
        casework = _casework(source, reading, flags, report) if flags.workspace else None
        if casework and not saved and (saved := casework.last_settings()):
            report.note("Using the settings last used in the dashboard, where no flag overrides.")
        prepared = read_log(source, flags, saved)
    settings = settings_of(flags, prepared.roles, own, saved)
    settings = casework.with_ignored(settings) if casework else settings
    state_ignored(settings, report)
    return prepared, settings, casework


def _casework(
    source: Source, reading: ReadOptions, flags: DetectFlags, report: Reporter
) -> "Casework":
    from stree_core.casework import Workspace

    workspace = Workspace(flags.workspace, create=False)
    casework = workspace.casework_for(source, reading, series=flags.series)
    if casework.series is None:
        report.warn(f"Warning: no verdicts apply. {casework.relation} --series names a series.")
    else:
        report.note(f"Series '{casework.series}'. {casework.relation}")
    return casework


def _accounts(
    cut: Cut, settings: Settings, casework: "Casework | None", flags: DetectFlags
) -> pa.Table:
    accounts = cut.ranked_accounts(everyone=flags.everyone)
    verdicts = casework.verdicts(cut, settings) if casework else None
    if verdicts and flags.verdicts:
        wanted = [verdict.replace("-", " ") for verdict in flags.verdicts]
        accounts = accounts[verdicts.accounts_with(accounts, wanted)]
    return accounts_export(
        cut, accounts, verdicts, feature_scores=flags.feature_scores, always_verdicts=True
    )


def _write(found: Found, flags: DetectFlags, report: Reporter) -> None:
    report.stage(f"Writing {flags.out}" if flags.out else "")
    if flags.rejects:
        save_table(found.rejected, flags.rejects, flags.exact)
    if flags.save_settings:
        save([settings_to_json(found.settings).encode()], flags.save_settings)
    save_table(found.accounts, flags.out, flags.exact)
    rows = found.accounts.num_rows
    if flags.out and flags.out.suffix.lower() == ".xlsx" and rows > SHEET_ROWS:
        report.warn(f"A sheet holds {SHEET_ROWS:,} rows, so there are {count_sheets(rows)} sheets.")
    where = f" to {flags.out}" if flags.out else ""
    report.note(f"{found.headline} Wrote {counted(rows, 'account')}{where}.")
