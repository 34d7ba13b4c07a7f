"""Guessing the columns that say how much money moved, in which currency, and which way."""

import re
from collections.abc import Sequence

import numpy as np

from stree_core.features.columns.vocabulary import mentions, says_identifier, word_set, words_of
from stree_core.guessing.facts import Facts, Pick

_SIGN = r"[$¢-¥\u20a0-\u20bf]"
_MONEY = re.compile(
    rf"(?i)[-+(]?[A-Z]{{0,3}} ?{_SIGN}? ?-?\d[\d,.'\s]*(?:e[-+]?\d+)?"
    rf" ?(?:{_SIGN}|[^\W\d]{{1,4}})?\)?-?"
)
_CURRENCY = re.compile(rf"(?:[^\W\d]|{_SIGN})(?:[\w .]|{_SIGN}){{0,19}}")
_WHOLE_SUMS = word_set(
    """amount amt amnt total gross value betrag summe importe monto montant valor importo bedrag
    kwota tutar сумма 金额 金額"""
)
_NEVER_THE_SUM = word_set("balance bal salary income unit fee fees tip freight gas")
_PARTS_OF_SUMS = word_set(
    """tax taxes vat discount discounts shipping refund refunded limit rate old new avg average mean
    max min current historical deductible copay coinsurance commission annual lifetime"""
)
_NEARLY_THE_SUM = word_set("net subtotal converted ex excl excluding")
_INCLUDED = re.compile(r"(?i)(?<![a-z])(inc|incl|including|ex|excl|excluding)[\W_].*")
_WITH_SIGN = re.compile(rf"[-+(]?[A-Z]{{0,2}}{_SIGN} ?-?\d[\d,.' ]*\)?|-?\d[\d,.'\s]*{_SIGN}")
_CURRENCY_NAMES = word_set(
    """currency ccy curr asset symbol coin waehrung wahrung moneda devise moeda valuta waluta
    валюта 币种 货币 通貨"""
)
_CURRENCIES = re.compile(
    "(?i)usd|eur|gbp|jpy|cny|inr|brl|cad|aud|chf|sek|nok|dkk|pln|czk|mxn|ngn|zar|rub|try|krw|sgd|hkd"
    "|nzd|idr|aed|btc|eth|usdt|usdc|dai"
)
_INWARD = r"in|inbound|incoming|inflow|received?|credit|cr|crdt|c|deposit|haben|eingang|entrada"
_OUTWARD = (
    r"out|outbound|outgoing|outflow|sent|send|debit|dr|dbit|d|withdrawal|soll|ausgang|sa[il]+da"
)


def pick_amount(columns: Sequence[Facts]) -> Pick | None:
    """The column of money that is most likely a row's whole sum, and not a fee or a balance."""
    sums = [
        facts
        for facts in columns
        if _is_named_as_money(facts) or _is_written_as_money(facts)
        if not _header_words(facts) & _NEVER_THE_SUM
    ]
    sums.sort(key=_doubts_about_amount)
    found = next((facts for facts in sums if facts.most_match(_MONEY)), None)
    return found and (found, "it holds money")


def pick_currency(columns: Sequence[Facts], amount: Facts) -> Pick | None:
    """Of several columns of currencies, the one whose name is nearest to the amount's."""
    currencies = [facts for facts in columns if _holds_currencies(facts)]
    if not currencies:
        return None
    amount_words = words_of(amount.header)

    def distance(facts: Facts) -> tuple[int, int]:
        words = words_of(facts.header)
        return -len(words & amount_words), len(words)

    return min(currencies, key=distance), "it names currencies"


def pick_direction(columns: Sequence[Facts]) -> Pick | None:
    found = next((facts for facts in columns if _holds_directions(facts)), None)
    return found and (found, "its values say whether the account sent or received")


def _is_named_as_money(facts: Facts) -> bool:
    words = words_of(facts.header)
    if says_identifier(facts.header) or words & {"count", "quantity", "items", "weight", "pages"}:
        return False
    if words <= {"charge", "payment", "purchase", "donation", "bet", "stake", "deposit"} and words:
        return facts.content == "decimal"
    if facts.meaning == "amount":
        # A total of something else, such as `total_logins`, is a count.
        is_total_of = mentions(facts.header, "amount") == {"total"} and len(words) > 1
        is_of_order = mentions(facts.header, "event") or words & {"grand", "value", "cart"}
        return not is_total_of or bool(is_of_order) or facts.content == "decimal"
    is_bare_value = "value" in words and facts.meaning in (None, "sender", "receiver")
    return is_bare_value and (words == {"value"} or facts.content == "decimal")


def _is_written_as_money(facts: Facts) -> bool:
    return facts.meaning is None and facts.content == "decimal" and facts.most_match(_WITH_SIGN)


def _header_words(facts: Facts) -> frozenset[str]:
    """A total that includes tax is no tax."""
    return words_of(_INCLUDED.sub(r"\1", facts.header))


def _doubts_about_amount(facts: Facts) -> tuple[int, ...]:
    words = _header_words(facts)
    only_zeros = not any(re.search("[1-9]", cell) for cell in facts.sample)
    is_part, is_nearly = bool(words & _PARTS_OF_SUMS), bool(words & _NEARLY_THE_SUM)
    is_unnamed = facts.meaning is None and not _is_named_as_money(facts)
    return only_zeros, is_part, is_unnamed, is_nearly, not words & _WHOLE_SUMS, len(words)


def _holds_currencies(facts: Facts) -> bool:
    words = words_of(facts.header)
    if words & _CURRENCY_NAMES and not words & {"id", "rate", "address"}:
        return facts.most_match(_CURRENCY)
    return facts.meaning in (None, "trait") and facts.most_match(_CURRENCIES)


def _holds_directions(facts: Facts) -> bool:
    # A card is credit or debit too, whichever way the money goes.
    if facts.meaning not in (None, "trait") or words_of(facts.header) & {
        "card",
        "funding",
        "method",
    }:
        return False
    if len(facts.sample) > 6 or not 2 <= len(values := facts.cells.values) <= 6:
        return False
    spellings = values.to_pylist()
    inward, outward = (
        np.array([bool(re.fullmatch(way, value, re.IGNORECASE)) for value in spellings])
        for way in (_INWARD, _OUTWARD)
    )
    known = facts.cells.counts[inward | outward].sum()
    return bool(inward.any() and outward.any() and known >= 0.95 * facts.filled)
