"""The nodes of a group's graph: which accounts and values each stands for, and what it says."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stree_core.analysis.network import find_code
from stree_core.analysis.wording import counted, listed
from stree_core.charts.folding import Folded, fold_alike, foldings
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.explain.neighbours import Surroundings, crowds

# Ever fewer folds of accounts and of values, tried until the lines can be told apart.
_LIMITS = ((12, 22), (10, 14), (9, 10))
_MOST_LINES = 90
_FAINT = 0.15  # fainter lines do not crowd the picture
_MOST_OUTSIDE = (5, 8)
_MOST_LISTED = 50


@dataclass(frozen=True, eq=False)
class Node:
    codes: Codes  # of accounts, or of values numbered across features
    feature: int | None  # None for accounts
    outside: bool
    label: str
    card: dict[str, Any]  # what a click shows


def fold_for_graph(view: Surroundings) -> Folded:
    """The group's own folds come first, and stay as they are when neighbours are brought in."""
    for own in foldings(view.group, _LIMITS):
        if np.count_nonzero(own.strengths > _FAINT) <= _MOST_LINES:
            break
    whole = view.whole()
    if whole is view.group:
        return own
    accounts, values = whole.edges
    features = whole.network.feature_of(whole.values)
    new_accounts, new_values = (
        np.isin(whole.accounts, view.accounts),
        np.isin(whole.values, view.values),
    )
    return Folded(
        whole,
        _extended(
            own.accounts, new_accounts, accounts, values, 0 * whole.accounts, _MOST_OUTSIDE[0]
        ),
        _extended(own.values, new_values, values, accounts, features, _MOST_OUTSIDE[1]),
    )


def _extended(
    own: list[Longs], new: Mask, items: Longs, touched: Longs, kinds: Any, limit: int
) -> list[Longs]:
    old_places, new_places, kept = np.flatnonzero(~new), np.flatnonzero(new), new[items]
    added = fold_alike(np.searchsorted(new_places, items[kept]), touched[kept], kinds[new], limit)
    return [old_places[fold] for fold in own] + [new_places[fold] for fold in added]


def describe_nodes(view: Surroundings, folded: Folded) -> list[Node]:
    """The folds of accounts, then those of values."""
    whole = folded.group
    accounts, values = whole.edges
    is_member = ~np.isin(whole.accounts, view.accounts)
    touching = np.bincount(values[is_member[accounts]], minlength=len(whole.values))
    shared = np.bincount(accounts, minlength=len(whole.accounts))
    return [
        *(_accounts(folded, i, shared, is_member) for i in range(len(folded.accounts))),
        *(_values(view, folded, i, touching) for i in range(len(folded.values))),
    ]


def _accounts(folded: Folded, index: int, shared: Longs, is_member: Mask) -> Node:
    fold, network = folded.accounts[index], folded.group.network
    codes, outside = folded.group.accounts[fold], not is_member[fold[0]]
    names = network.accounts.take(codes[:_MOST_LISTED]).to_pylist()
    linked = np.flatnonzero(folded.links[index])
    if len(fold) == 1:
        owners = np.array([folded.feature(other) for other in linked.tolist()], np.int64)
        counts = np.bincount(owners, folded.links[index, linked], len(network.features))
        things = [
            counted(int(n), f.noun) for n, f in zip(counts, network.features, strict=True) if n
        ]
        fact = f"Touches {listed(things) or 'none'} of those shown."
    elif (folded.shares[index, linked] == 1).all():
        fact = f"All touch the same {counted(int(shared[fold[0]]), 'value')} of those shown."
    else:
        fact = f"Alike, not identical: each touches {_range(shared[fold])} of the values shown."
    label = folded.account_label(index)
    kind = "Outside the group" if outside else "Member" if len(fold) == 1 else "Members"
    return Node(codes, None, outside, label, _card(kind, label, [fact], len(codes), names))


def _values(view: Surroundings, folded: Folded, index: int, touching: Longs) -> Node:
    fold, network, owner = folded.values[index], folded.group.network, folded.feature(index)
    feature, codes = network.features[owner], folded.group.values[fold]
    names = feature.values.take(codes[:_MOST_LISTED] - feature.first_value).to_pylist()
    members, outsiders = touching[fold], crowds(network, codes) - touching[fold]
    facts = [
        f"{'Touched' if len(fold) == 1 else 'Each is touched'} by {_range(members)} of "
        f"{counted(len(view.group.accounts), 'member')} and {_range(outsiders)} "
        f"outsider{'' if (outsiders == 1).all() else 's'}.",
        f"A typical {feature.noun} has {counted(feature.typical_crowd, 'account')}.",
    ]
    if len(fold) == 1 and feature.mode == "account":
        account = find_code(network.accounts, names[0])
        if account is not None and account in view.group.accounts:
            facts.append("It is itself a member, and counts as touching its own name.")
    label = folded.value_label(index)
    card = _card(feature.name, label, facts, len(codes), names)
    return Node(codes, owner, bool(codes[0] in view.values), label, card)


def _card(
    kind: str, heading: str, facts: list[str], count: int, names: list[str]
) -> dict[str, Any]:
    return {"kind": kind, "heading": heading, "facts": facts, "count": count, "names": names}


def _range(counts: Longs) -> str:
    low, high = counts.min(), counts.max()
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
