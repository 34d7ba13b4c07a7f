"""`stree bicliques`: a line of JSON for each."""

from stree_core.analysis.build import bicliques_of, encode_log
from stree_core.analysis.listing import list_bicliques
from stree_core.analysis.settings import Settings
from stree_core.analysis.wording import counted
from stree_core.cli.choices import read_log, reading_of
from stree_core.cli.messages import Reporter
from stree_core.cli.options import LogFlags
from stree_core.cli.statements import state_doubts
from stree_core.cli.streams import check_inputs, check_outputs, inputs_of, save, save_table
from stree_core.errors import InputError
from stree_core.export.files import json_lines
from stree_core.features import CodedLog
from stree_core.ingest import open_source


def run_bicliques(flags: LogFlags, min_accounts: int, min_values: int) -> None:
    """Print the bicliques of one feature that have at least so many accounts and values."""
    if len(flags.features) > 1:
        raise InputError("Bicliques are of one feature. Give --feature once, or combine: 'a+b'.")
    check_inputs(flags.files, None, None)
    check_outputs(flags.files, [flags.rejects])
    with Reporter(flags.quiet) as report:
        coded = _read(flags, report)
        report.stage("Finding bicliques")
        found = bicliques_of(coded, 0)
        named = list_bicliques(coded, 0, found, min_accounts, min_values)
        report.stage("")
        save(json_lines(each.record() for each in named))
        large = (found.n_accounts >= min_accounts) & (found.n_values >= min_values)
        report.note(
            f"Listed {large.sum():,} of {counted(len(large), 'biclique')}: those with at least "
            f"{counted(min_accounts, 'account')} and {counted(min_values, 'value')}."
        )


def _read(flags: LogFlags, report: Reporter) -> CodedLog:
    report.stage("Reading the log")
    with open_source(inputs_of(flags.files), reading_of(flags)) as source:
        prepared = read_log(source, flags)
    coded = encode_log(prepared.log, Settings(prepared.roles))
    state_doubts(prepared.log, coded, flags, report)
    if flags.rejects:
        save_table(prepared.log.rejected, flags.rejects, exact=False)
    return coded
