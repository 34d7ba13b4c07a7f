"""Guessing the roles that one column holds: the account, the time and the label."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from stree_core.features.coding.column import as_mask, integers, lengths
from stree_core.features.roles.facts import Facts
from stree_core.features.roles.vocabulary import (
    is_meaningless,
    mentions,
    says_identifier,
    says_only_identifier,
    words_of,
)

Pick = tuple[Facts, str]  # a column, and why

_PLAIN_LABEL_NAMES = ({"class"}, {"target"}, {"y"}, {"is", "bad"}, {"bad"}, {"klasse"}, {"clase"})
_NOT_THE_LABEL = {"not", "non", "no", "flagged", "predicted", "prediction", "score", "reason"}
_PAIRED_AT_MOST = 5  # unnamed columns, of which every two are compared
_LESSER_ACCOUNTS = {"visitor", "guest", "wallet", "profile", "login", "handle", "nickname"}
_ACTIVE = 1.5  # rows per value, from which a column may name someone who comes back


def pick_label(columns: Sequence[Facts]) -> Pick | None:
    named = [facts for facts in columns if _says_label(facts) and facts.is_yes_no]
    if named:
        surest = max(named, key=lambda facts: bool(words_of(facts.name) & {"label", "fraud"}))
        return surest, "its name and its values say which rows are known fraud"
    open_to_doubt = [facts for facts in columns if facts.meaning in (None, "leak", "trait")]
    for facts in open_to_doubt:
        if facts.spells_fraud and facts.is_yes_no:
            return facts, "its values say which rows are known fraud"
    two_valued = [f for f in open_to_doubt if is_meaningless(f.name) and f.is_yes_no]
    if two_valued and two_valued == list(columns[-1:]):
        return two_valued[0], "it is the last column, and the only one of yes and no"
    return None


def pick_time(columns: Sequence[Facts]) -> Pick | None:
    """The first column of times that is nearly complete, or else the fullest."""
    candidates = [facts for facts in columns if facts.meaning not in ("label", "leak")]
    candidates.sort(
        key=lambda facts: (-min(facts.filled, 0.9 * facts.rows), facts.meaning != "time")
    )
    return next(((facts, "it holds dates or times") for facts in candidates if facts.is_time), None)


def pick_account(columns: Sequence[Facts], given_features: bool) -> Pick | None:
    usable = [facts for facts in columns if facts.filled * 2 >= facts.rows > 0]
    return (
        _by_name(usable)
        or _by_transfers(usable)
        or _by_email(usable)
        or _by_content(usable, given_features)
    )


def holds_accounts(facts: Facts, account: Facts) -> bool:
    """Whether a column's values are of the same kind as the account's, as in transfers."""
    if facts.meaning == "counterparty" or _named_as_a_pair(facts, account):
        return True
    if facts.content == "integer" and not (_is_sparse(facts) and _is_sparse(account)):
        return False  # serial numbers of unrelated things overlap too
    smaller, larger = sorted((facts.column, account.column), key=lambda column: len(column.values))
    sample = smaller.sample(2000)
    shared = as_mask(pc.is_in(larger.values, sample)).sum()
    return bool(shared >= max(2, 0.02 * len(sample)))


def _named_as_a_pair(facts: Facts, account: Facts) -> bool:
    """`from` and `to`, `account` and `to_account`, or `user_a` and `user_b`."""
    if facts.meaning not in ("receiver", "sender", "account"):
        return False
    sides = [mentions(f.name, "sender") | mentions(f.name, "receiver") for f in (facts, account)]
    same_noun = mentions(facts.name, "account") & mentions(account.name, "account")
    same_words = words_of(facts.name) ^ words_of(account.name) <= {"a", "b", "other"}
    return all(sides) or bool(same_noun and (any(sides) or same_words))


def _is_sparse(facts: Facts) -> bool:
    """Whether numbers lie so far apart that two columns would not share them by chance."""
    if np.median(lengths(facts.sample)) > 15:
        return True
    numbers = integers(facts.sample.filter(lengths(facts.sample) < 18))
    return bool(len(numbers) and np.ptp(np.quantile(numbers, [0.25, 0.75])) > 200 * facts.distinct)


def _says_label(facts: Facts) -> bool:
    words = words_of(facts.name)
    return (facts.meaning == "label" and not words & _NOT_THE_LABEL) or words in _PLAIN_LABEL_NAMES


def _by_name(columns: Sequence[Facts]) -> Pick | None:
    named = [facts for facts in columns if facts.meaning == "account"]
    named.sort(key=_doubts_about_name)
    for facts in named:
        is_flag = facts.rows > 20 and facts.is_yes_no
        if not is_flag and facts.content != "decimal" and not facts.is_time:
            return facts, "its name says so"
    return None


def _doubts_about_name(facts: Facts) -> tuple[bool, ...]:
    name = facts.name
    plain = says_identifier(name) or words_of(name) == mentions(name, "account")
    return (
        bool(mentions(name, "receiver") or mentions(name, "object")),
        len(facts.cells.values) < 2,
        not (plain or mentions(name, "sender")),
        bool(mentions(name, "event") or words_of(name) & _LESSER_ACCOUNTS),
    )


def _by_transfers(columns: Sequence[Facts]) -> Pick | None:
    """The sending side. Addresses that talk to each other are resources, not accounts."""
    possible = ("sender", "receiver", "resource", "counterparty", None)
    ends = [f for f in columns if f.meaning in possible and f.content != "ip" and not f.is_time]
    ends = [f for f in ends if f.is_identifier or f.meaning in ("sender", "receiver")]
    senders = [facts for facts in ends if mentions(facts.name, "sender")]
    if any(facts.meaning == "counterparty" for facts in ends):
        senders += [facts for facts in ends if words_of(facts.name) == {"address"}]
    unnamed = [f for f in ends if f.meaning is None and not f.is_unique][:_PAIRED_AT_MOST]
    for facts in senders + unnamed:
        others = ends if facts in senders else unnamed
        if any(holds_accounts(other, facts) for other in others if other is not facts):
            return facts, "it seems to hold the sender, and another column the receiver"
    return None


def _by_email(columns: Sequence[Facts]) -> Pick | None:
    emails = [f for f in columns if f.meaning in ("resource", None) and f.content == "email"]
    if not emails:
        return None
    has_own_id = any(f.meaning is None and f.is_unique and f.is_identifier for f in columns
                     if f.content != "email")  # fmt: skip
    if has_own_id and emails[0].repeats < _ACTIVE:
        return None
    return emails[0], "no column is named as an account, and an e-mail address stands for one"


def _by_content(columns: Sequence[Facts], given_features: bool) -> Pick | None:
    """Exports put who acts before what they touch, and often a row's own id before both."""
    possible = (None, "event", "post", "text", "sender")
    things = [f for f in columns if f.meaning in (*possible, "resource", "object")]
    things = [f for f in things if f.is_identifier or f.meaning in ("resource", "object")]
    opaque = [f for f in things if f.meaning in possible and f.content not in ("ip", "phone")]
    repeated = [f for f in opaque if not f.is_unique and f.meaning not in ("event", "post")]
    unique = [f for f in opaque if f.is_unique]
    if repeated:
        first = repeated[0]
        has_feature = given_features or any(f is not first and not f.is_unique for f in things)
        leads = says_only_identifier(first.name) or not unique
        if has_feature and (leads or first.repeats >= _ACTIVE):
            return first, "it is the first column of identifiers that recur"
    if unique:
        return unique[0], "no column is named as an account, and it identifies each row"
    unnamed = [f for f in columns if f.meaning is None and f.content in ("integer", "code", "word")]
    if len(unnamed) + given_features >= 2 and unnamed[0] is columns[0] and columns[0].repeats < 50:
        return unnamed[0], "no column is named as an account, and it comes first"
    return None
