"""What a command says about its guesses, its doubts and its result."""

from stree_core.analysis.cut import Cut
from stree_core.analysis.prepare import warnings
from stree_core.analysis.settings import Boundary, Settings
from stree_core.analysis.wording import counted
from stree_core.cli.messages import Reporter
from stree_core.cli.options import LogFlags
from stree_core.features import CodedLog
from stree_core.ingest import Log
from stree_core.ingest.notes import lost_rows


def state_doubts(log: Log, coded: CodedLog, flags: LogFlags, report: Reporter) -> None:
    """Say what was rejected, set aside or doubted."""
    report.note(*warnings(log, coded))
    state_rejected(lost_rows(log.rejected).num_rows, flags, report)


def state_rejected(rejected: int, flags: LogFlags, report: Reporter) -> None:
    """Say where to find the rows that could not be read, if there are any."""
    if rejected:
        where = f"See {flags.rejects}." if flags.rejects else "--rejects PATH lists them all."
        report.warn(f"The result leaves out {counted(rejected, 'row')}. {where}")


def state_ignored(settings: Settings, report: Reporter) -> None:
    """Say that an ignore list applies, if one does."""
    ignored = settings.ignored
    if items := len(ignored.values) + len(ignored.accounts) + len(ignored.ranges):
        report.note(f"Applying an ignore list of {counted(items, 'item')}.")


def boundary_in_force(cut: Cut) -> str:
    """The cut's depth and thickness, in words."""
    names = [feature.name for feature in cut.network.features]
    if not names:  # the ring method can judge by time and traits alone
        return _boundary(cut.boundary(0))
    return boundaries_in_words(names, [cut.boundary(index) for index in range(len(names))])


def boundaries_in_words(features: list[str], boundaries: list[Boundary]) -> str:
    """One boundary in words, or each feature's where they differ."""
    each = [_boundary(boundary) for boundary in boundaries]
    if len(set(each)) > 1:
        return "; ".join(f"{name}: {words}" for name, words in zip(features, each, strict=True))
    return each[0]


def headline(cut: Cut, rows: int) -> str:
    """The result in one sentence."""
    return headline_of(int(cut.flagged.sum()), len(cut.flagged), int(cut.rings.inside.sum()), rows)


def headline_of(flagged: int, accounts: int, rings: int, rows: int) -> str:
    return (
        f"Flagged {flagged:,} of {counted(accounts, 'account')} in {counted(rings, 'ring')}, "
        f"from {counted(rows, 'row')}."
    )


def _boundary(boundary: Boundary) -> str:
    return f"depth {boundary.depth}, thickness {boundary.thickness:.6g}"
