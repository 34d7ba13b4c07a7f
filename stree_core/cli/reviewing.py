"""What `stree detect` knows beyond the log (known fraud and verdicts), and whom it lists."""

from pathlib import Path

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.analysis.wording import counted
from stree_core.casework import Casework, KnownBad, Review
from stree_core.casework.known_bad_list import check_marking_column
from stree_core.cli.messages import Reporter
from stree_core.cli.options import DetectFlags
from stree_core.errors import InputError
from stree_core.explain.account_lists import known_bad_statement, outside_parties, read_account_file
from stree_core.export.account_list import teaching_statement
from stree_core.ingest import Upload
from stree_core.tree.arrays import Codes


def load_known_bad(path: Path) -> Upload:
    """Read the file before the log, so that a wrong name costs no analysis."""
    try:
        return Upload(path.name, path.expanduser().read_bytes())
    except OSError as error:
        raise InputError(
            f"Cannot read the known-bad list {path}: {error.strerror}. Check the name."
        ) from None


def review_of(
    analysis: Analysis,
    cut: Cut,
    casework: Casework | None,
    file: Upload | None,
    flags: DetectFlags,
    report: Reporter,
) -> Review:
    """The cut with the verdicts and the known fraud that the flags bring in.

    Leads are flagged only when a flag asks for them, but a workspace alone teaches the judge.
    """
    known_bad = None
    if file or flags.known_bad_column or flags.leads or flags.actionable:
        if flags.known_bad_column:
            check_marking_column(flags.known_bad_column, analysis.log.table.column_names)
        known_bad = KnownBad(
            _listed(analysis, file, report) if file else (), flags.known_bad_column
        )
    if casework is None:
        review = Review(analysis, cut, known_bad)
    else:
        review = casework.review(analysis, cut, known_bad)
        report.note(*filter(None, [teaching_statement(review.cut)]))
    if known_bad is None:
        return review
    known, outside = review.suspects.known_bad.sum(), len(review.open_leads)
    parties = len(review.suspects.parties)
    bad = counted(known, "account") + f" and {counted(parties, 'counterparty')}" * bool(parties)
    report.note(
        f"Known bad: {bad}, with {counted(len(review.leads), 'lead')}, "
        f"{outside:,} of them in no flagged ring."
    )
    return review


def chosen_accounts(review: Review, flags: DetectFlags, report: Reporter) -> Codes:
    """The accounts to list, best first, with a warning if they would be unsafe to act on."""
    wanted = review.to_act_on if flags.actionable else review.flagged
    if "victim" in flags.verdicts and not flags.actionable:  # no victim is flagged
        wanted = wanted | review.victims
    accounts = review.ranked(None if flags.everyone else wanted)
    if review.verdicts is None:
        return accounts
    if flags.verdicts:
        verdicts = [verdict.replace("-", " ") for verdict in flags.verdicts]
        accounts = accounts[review.verdicts.accounts_with(accounts, verdicts)]
    innocent = int(np.count_nonzero((review.innocent & review.flagged)[accounts]))
    if innocent and not {"dismissed", "cleared"}.intersection(flags.verdicts):
        report.warn(
            f"Warning: the list flags {counted(innocent, 'account')} that an analyst dismissed "
            "or cleared. --actionable leaves them out."
        )
    if not (flags.everyone or flags.verdicts) and (lost := (review.confirmed & ~wanted).sum()):
        report.note(
            f"The list lacks {counted(lost, 'confirmed account')} that the boundary does not "
            "flag. --actionable keeps them."
        )
    return accounts


def _listed(analysis: Analysis, file: Upload, report: Reporter) -> tuple[str, ...]:
    found = read_account_file(file, analysis.network.accounts, analysis.settings.roles.account)
    if (found.codes >= 0).any() or len(outside_parties(analysis.network, found)):
        report.note(f"Read {file.name}. {known_bad_statement(analysis.network, found)}")
    else:
        report.warn(f"Warning: {file.name} names no account of this log. {found.statement()}")
    return found.names
