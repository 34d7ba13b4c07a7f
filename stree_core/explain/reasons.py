"""Why an account was or was not flagged, and why a ring is outside the boundary, in sentences."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.analysis.ring_cut import STRENGTHS
from stree_core.analysis.wording import counted, listed
from stree_core.explain.activity import take_rows
from stree_core.explain.evidence import Group, accounts_touching, value_degrees, values_touched
from stree_core.explain.lookup import Subject, feature_with, hubs, one, value_subject
from stree_core.features import NONE, SetAside, source_columns
from stree_core.features.coding.screening import IGNORED, PLACEHOLDER
from stree_core.tree.arrays import Longs

_MOST_OF_A_KIND = 3
_MOST_ROWS_READ = 500


def strength_meaning(cut: Cut, ring: int) -> str:
    """What the ring's strength says of it, in a sentence."""
    if strength := cut.strength(ring):
        return STRENGTHS[strength][1]
    return "The forest method ranks by thickness, and does not judge a ring against chance."


def why_outside(cut: Cut, ring: int) -> str:
    """The end of a sentence, such as "it has 4 accounts and the boundary asks for 7"."""
    depth, thickness, boundary = cut.rings.depth[ring], cut.rings.thickness[ring], cut.boundary()
    if not cut.strength(ring) or thickness <= 0:
        return "the features that it rests on carry no weight"
    causes = []
    if depth < (boundary.depth or 1):
        causes.append(
            f"it has {counted(depth, 'account')} and the boundary asks for {boundary.depth:,}"
        )
    if thickness < (least := boundary.thickness or 0):
        digits = next((d for d in range(1, 9) if round(thickness, d) < round(least, d)), 9)
        actual, asked = f"{thickness:,.{digits}f}", f"{least:,.{digits}f}"
        causes.append(f"its thickness is {actual} and the boundary asks for {asked}")
    return "; ".join(causes)


def explain_account(analysis: Analysis, cut: Cut, account: int) -> list[str]:
    """Sentences on why the account is flagged or is not, with the main cause first."""
    if cut.flagged[account]:
        return [f"It {cut.reasons(one(account))[0].as_py()}.", *_set_aside(analysis, account)]
    if cut.network.accounts[account].as_py() in analysis.settings.ignored.accounts:
        return ["It is on the ignore list, so its rows link it to nobody."]
    main = list(_near_misses(cut, account)) or [_alone(cut, account)]
    return [*main, *_set_aside(analysis, account), *_hubs(cut, account), *_switched_off(cut)]


def explain_value(cut: Cut, value: int, rings: Longs) -> str:
    """Why the value is evidence or is not. `rings` are all that share it, flagged or not."""
    network, inside = cut.network, int(cut.rings.inside[rings].sum())
    accounts, feature = accounts_touching(network, one(value)), feature_with(network, value)
    size = (
        f"It has {counted(len(accounts), 'account')}, {cut.flagged[accounts].sum():,} flagged; "
        f"a typical {feature.noun} has {feature.typical_crowd:,}."
    )
    if inside:
        return f"{size} It is evidence in {counted(inside, 'ring')}."
    if len(rings):
        cause = why_outside(cut, rings[0])
        return f"{size} The group that shares it is outside the boundary: {cause}."
    hub = "It is a hub, which strangers share. " if hubs(network, one(value))[0] else ""
    return f"{size} {hub}No ring rests on it."


def explain_cell(analysis: Analysis, cell: Subject) -> str:
    """Why some text of the log is not a value."""
    for entry in analysis.coded.set_aside:
        if (entry.column, entry.value) == (cell.source, cell.text):
            return f"It links nobody: {_cause(entry)}."
    if cell.kind == "value":
        return "It is no longer a value: the features or the ignore list have changed."
    if derived := [n for n, columns in _sources(analysis).items() if cell.source in columns]:
        if derived == [cell.source]:
            return "It links nobody: the ignore list covers it, or its rows have no account."
        return f"It is not a value itself. Its column links accounts through {listed(derived)}."
    return "It links nobody, because its column is not a feature."


def _near_misses(cut: Cut, account: int) -> Iterator[str]:
    for ring in cut.rings_of(account)[:_MOST_OF_A_KIND].tolist():
        group = f"a group that {Group.of_ring(cut, ring).bond()} ({cut.rings.id(ring)})"
        if cut.rings.inside[ring]:
            yield f"It is on the fringe of {group}, and adds too little to it to score."
        else:
            yield f"It is in {group}, which is outside the boundary: {why_outside(cut, ring)}."


def _alone(cut: Cut, account: int) -> str:
    values = values_touched(cut.network, one(account))
    if not len(values):
        return "None of its rows holds a value that links accounts."
    if not (shared := values[value_degrees(cut.network, values) > 1]).size:
        return "No other account touches any of its values."
    things = Group(cut.network, one(account), shared).shared_things()
    return f"It shares {things} with other accounts, but {cut.reasons(one(account))[0].as_py()}."


def _hubs(cut: Cut, account: int) -> Iterator[str]:
    network = cut.network
    values = values_touched(network, one(account))
    values = values[hubs(network, values)]
    sizes = value_degrees(network, values)
    for place in np.argsort(-sizes, kind="stable")[:_MOST_OF_A_KIND]:
        value = int(values[place])
        name = f"{feature_with(network, value).noun} “{value_subject(network, value).text}”"
        yield (
            f"Its {name} is a hub, with {counted(sizes[place], 'account')}. "
            "Strangers share hubs, and this one did not tie it to a ring."
        )


def _set_aside(analysis: Analysis, account: int) -> Iterator[str]:
    coded, table = analysis.coded, analysis.log.table
    rows = np.flatnonzero(coded.row_account == account)
    told: set[SetAside] = set()
    for feature, (name, columns) in zip(coded.features, _sources(analysis).items(), strict=True):
        unlinked = rows[feature.row_value[rows] == NONE][:_MOST_ROWS_READ]
        cells = take_rows(table.select(columns), unlinked)
        held = {
            (column, cell) for column in columns for cell in pc.unique(cells[column]).to_pylist()
        }
        entries = [entry for entry in coded.set_aside if (entry.column, entry.value) in held]
        for entry in [entry for entry in entries if entry not in told][:_MOST_OF_A_KIND]:
            yield f"Its {entry.column} “{entry.value}” links nobody: {_cause(entry)}."
        told.update(entries)
        # Some features, such as a rare domain, give most cells no value.
        filled = min(len(table) - table[column].null_count for column in columns)
        is_usual = 2 * np.count_nonzero(feature.row_value != NONE) < filled
        if not (entries or is_usual) and cells.drop_null().num_rows:
            yield f"Some of its rows give no {name}: it is ignored, or could not be worked out."


def _switched_off(cut: Cut) -> Iterator[str]:
    if off := [f.name for f in cut.network.features if cut.tuning.weight(f.name) == 0]:
        yield f"Switched off, and so not counted: {listed(off)}."


def _sources(analysis: Analysis) -> dict[str, list[str]]:
    columns = analysis.log.table.column_names
    names = (feature.name for feature in analysis.network.features)
    return {name: list(dict.fromkeys(source_columns(name, columns))) for name in names}


def _cause(entry: SetAside) -> str:
    causes = {PLACEHOLDER: "it was set aside as a placeholder", IGNORED: "it is on the ignore list"}
    cause = causes.get(entry.cause, f"it was {entry.cause}")
    return f"{cause} ({counted(entry.rows, 'row')} in the log)"
