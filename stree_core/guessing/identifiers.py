"""Which columns name particular things that accounts can share, and why the others do not.

A device, a card or a product is a particular thing. A measure, a category, a code from a fixed
list or a counter is not: strangers share those all the time.
"""

import re
from functools import cache

from stree_core.features.columns.vocabulary import (
    Meaning,
    is_meaningless,
    mentions,
    part_of_name,
    says_code,
    says_identifier,
    says_only_identifier,
    says_user_name,
)
from stree_core.guessing.facts import Facts
from stree_core.guessing.label_and_time import gives_label_away
from stree_core.guessing.relations import (
    are_many_each,
    dependency,
    follows_the_clock,
    holders,
    holds_accounts,
    shares_values,
)

NEVER_LINK: dict[Meaning | None, str] = {
    "label": "it may give away the label",
    "leak": "it may give away the label",
    "birth": "it describes a person, and strangers share it",
    "time": "it is a time",
    "amount": "it is an amount",
    "count": "it is a count or a measure",
    "trait": "it describes a row or a person, and strangers share it",
    "event": "it identifies the row",
}
NAMED_THINGS = ("resource", "object", "post", "counterparty", "account")
TEXT = "it is free text"

_CATEGORY = "its values come from a short list, which strangers share"
_NAME = "it holds names, which strangers share"
_SELF_EVIDENT = ("ip", "email", "phone", "wallet", "address")
_NO_THING = {
    "decimal": "it holds amounts or measurements",
    "date": NEVER_LINK["time"],
    "clock": NEVER_LINK["time"],
    "colour": _CATEGORY,
    "record": "it holds whole records",
}
_PICTURE = re.compile(r"(?i).*\.(?:png|jpe?g|gif|webp|svg)(?:\?.*)?")
_CAPITALISED = re.compile(r"[A-Z][^\W\d_A-Z]+")
_SHORT_CODE = 6  # characters, as in a postcode or a diagnosis


class IdentifierTest:
    """Tells the columns that may link a log's accounts from those that only describe them."""

    def __init__(self, account: Facts | None, time: Facts | None, label: Facts | None) -> None:
        self._account = account
        self._time = time
        self._label = label
        self.is_widely_held = cache(self._is_widely_held)

    def objection(self, facts: Facts) -> str | None:
        """Why a column cannot link accounts, or None if it can."""
        if facts.filled == 0:
            return "it is empty"
        if self._is_personal(facts):
            return None
        if facts.meaning in NEVER_LINK and not _name_misleads(facts):
            return NEVER_LINK[facts.meaning]
        if facts.distinct == 0:
            return "it holds only placeholders or ruined identifiers"
        if facts.distinct == 1 and 2 * facts.known > facts.rows and not facts.is_small:
            return "it has a single value"
        if facts.is_time:
            return NEVER_LINK["time"]
        if facts.content in _NO_THING and not (facts.meaning and says_identifier(facts.header)):
            return _NO_THING[facts.content]
        if facts.content == "url" and facts.most_match(_PICTURE) and not self._are_many_each(facts):
            return "it holds pictures, and strangers share the stock ones"
        if self._is_someone_elses(facts):
            return "it belongs to a shop or a provider, and not to the account"
        if facts.content in _SELF_EVIDENT:
            return self._objection_to_hash(facts) if facts.content == "wallet" else None
        if part_of_name(facts.header):
            return _NAME
        if facts.meaning in NAMED_THINGS:
            return self._objection_to_named(facts)
        return self._objection_to_unnamed(facts)

    def _is_personal(self, facts: Facts) -> bool:
        """Whether a trait by name is mostly one account's: a `browser_id`, a street `location`."""
        if facts.meaning != "trait" or says_code(facts.header):
            return False
        is_token = says_identifier(facts.header) and facts.content == "code" and facts.length >= 10
        return (is_token or facts.content == "address") and not self.is_widely_held(facts)

    def _objection_to_hash(self, facts: Facts) -> str | None:
        """Why a column of hashes cannot link accounts, or None if it can.

        Transactions and blocks are spelled like wallets, but at 32 bytes.
        """
        is_hash = facts.length > 60 and facts.meaning not in NAMED_THINGS
        if is_hash and not self._is_party(facts):
            return NEVER_LINK["event"]
        return _CATEGORY if facts.is_few and facts.length < 12 else None

    def _objection_to_named(self, facts: Facts) -> str | None:
        is_words = facts.content in ("word", "name", "prose")
        if facts.meaning == "post":
            if is_words:
                return self._objection_to_text(facts)
            return NEVER_LINK["event"] if facts.repeats < 1.1 else None
        if facts.is_small:
            return None
        if facts.distinct <= 2 and facts.is_yes_no:
            return "it only says yes or no"
        if facts.meaning == "object":
            is_kind = facts.is_few and is_words
            is_kind = is_kind and (facts.distinct <= 8 or not self._are_many_each(facts))
            is_setting = facts.distinct <= 3 and facts.is_few
            return _CATEGORY if is_kind or is_setting else None
        if facts.meaning == "resource":
            return self._objection_to_resource(facts)
        if self._account is not None and shares_values(facts, self._account):
            return None
        if facts.meaning == "counterparty":
            return _NAME if is_words and not self._varies_by_account(facts) else None
        if facts.is_few:
            return _CATEGORY
        if facts.is_measure and not says_identifier(facts.header):
            return NEVER_LINK["count"]
        is_named_so = mentions(facts.header, "text") and not says_user_name(facts.header)
        return _NAME if is_named_so or facts.content in ("name", "prose") else None

    def _objection_to_text(self, facts: Facts) -> str:
        """Why a column of prose cannot link accounts as it is written.

        A system's messages come from a list, while people mostly write their own words.
        """
        is_listed = facts.repeats >= 5 and self.is_widely_held(facts)
        return _CATEGORY if is_listed else TEXT

    def _objection_to_resource(self, facts: Facts) -> str | None:
        """Why a column that is named like a resource cannot link accounts, or None if it can.

        A `device` column may only say what model it is, and a `card` column give four digits.
        """
        if says_identifier(facts.header) and not says_code(facts.header):
            return None
        if facts.content in ("word", "name", "prose") and self.is_widely_held(facts):
            return _CATEGORY
        if mentions(facts.header, "text") and facts.content != "integer":
            is_one_machines = facts.content == "code" and not self.is_widely_held(facts)
            return None if is_one_machines else _NAME
        if facts.content == "integer" and facts.is_few and facts.length <= 2:
            return _CATEGORY
        if facts.content != "integer" or facts.is_dense or facts.length > _SHORT_CODE:
            return None
        is_part = (facts.is_measure and facts.length < 5) or self.is_widely_held(facts)
        return _CATEGORY if is_part else None

    def _objection_to_unnamed(self, facts: Facts) -> str | None:
        """Why a column whose name says nothing cannot link accounts, or None if it can.

        With no name to go by, the values must look like identifiers and behave like them.
        """
        content = facts.content
        if self._is_party(facts):
            return None
        if content == "prose":
            return self._objection_to_text(facts)
        if facts.meaning == "answer":
            return "it is an answer, which strangers share"
        if facts.meaning == "text" or content == "name":
            return _NAME
        if says_only_identifier(facts.header) and facts.repeats < 5:
            return NEVER_LINK["event"]
        if facts.is_small:
            return None
        if content == "word" and facts.most_match(_CAPITALISED) and not self._is_catalogue(facts):
            return _NAME
        if facts.is_few or says_code(facts.header) or self._is_from_a_list(facts):
            return _CATEGORY
        if content == "integer" and not _numbers_identify(facts):
            return NEVER_LINK["count"]
        if self._time is not None and not facts.is_unique and follows_the_clock(facts, self._time):
            return "it is a counter that only tells the time"
        if self._label is not None and gives_label_away(facts, self._label):
            return "it is filled in for known fraud alone, so it gives away the label"
        return None

    def _is_from_a_list(self, facts: Facts) -> bool:
        """Whether the values are plain words or short codes, and keep coming up."""
        if facts.content in ("url", "list"):
            return False
        if says_identifier(facts.header):  # of a branch or a campaign, with many accounts each
            is_crowded = facts.repeats >= 10 and holders(facts, self._account).mean() >= 10
            return bool(is_crowded and not self._are_many_each(facts))
        if facts.content == "word":
            return self.is_widely_held(facts) and not self._is_catalogue(facts)
        is_short = facts.length <= _SHORT_CODE and not is_meaningless(facts.header)
        return is_short and self.is_widely_held(facts) and not self._is_catalogue(facts)

    def _is_catalogue(self, facts: Facts) -> bool:
        """Whether there are many values, and each account goes through several of them."""
        return facts.distinct > (300 if facts.content == "word" else 50) and self._are_many_each(
            facts
        )

    def _is_widely_held(self, facts: Facts) -> bool:
        """Whether an account that holds a value usually shares it with two or more others."""
        counts = holders(facts, self._account)
        commonest = counts.max(initial=0)  # a single crowd may be the ring that is sought
        in_crowds = counts[counts >= 3].sum() - (commonest if len(counts) > 20 else 0)
        return bool(in_crowds > 0.4 * counts.sum())

    def _is_someone_elses(self, facts: Facts) -> bool:
        owners = mentions(facts.header, "object") if facts.meaning == "resource" else None
        if not owners or (self._account and owners & mentions(self._account.header, "object")):
            return False
        return facts.content != "wallet" and self.is_widely_held(facts)

    def _is_party(self, facts: Facts) -> bool:
        return self._account is not None and holds_accounts(facts, self._account)

    def _are_many_each(self, facts: Facts) -> bool:
        return are_many_each(facts, self._account)

    def _varies_by_account(self, facts: Facts) -> bool:
        """Whether an account's rows tend to differ in this column.

        A payee's name differs from row to row, while a buyer's parcels go to one name.
        """
        return self._account is not None and dependency(self._account, facts).agreement < 0.7


def _name_misleads(facts: Facts) -> bool:
    """Whether the content outweighs the name, as in `ip_at_signup` but not `browser_version`."""
    if facts.meaning == "label":
        return False
    if facts.content == "email" or (facts.content == "wallet" and 40 < facts.length < 60):
        return facts.meaning != "leak"
    if mentions(facts.header, "resource"):
        return facts.content in ("ip", "phone", "address")
    return facts.meaning == "event" and facts.content == "ip"


def _numbers_identify(facts: Facts) -> bool:
    """Whether a column of whole numbers holds identifiers.

    Identifiers are long or leave few gaps, while measures thin out towards large numbers.
    """
    if says_identifier(facts.header):
        return True
    if facts.is_dense:
        return facts.top_share < 0.25 and facts.distinct > 150
    return not facts.is_measure and facts.length > _SHORT_CODE - is_meaningless(facts.header) * 3
