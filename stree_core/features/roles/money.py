"""Guessing the columns that say how much money moved, in which currency, and which way."""

from collections.abc import Sequence

from stree_core.features.coding.column import matches
from stree_core.features.roles.facts import Facts
from stree_core.features.roles.guess_singles import Pick
from stree_core.features.roles.vocabulary import says_identifier, word_set, words_of

_MONEY = (
    r"[-+(]?(?:[A-Z]{0,3} ?\p{Sc}?) ?-?\d[\d,.'\p{Zs}]*(?:e[-+]?\d+)? ?(?:\p{Sc}|\pL{1,4})?\)?-?"
)
_WHOLE_SUMS = word_set(
    """amount amt total gross value betrag summe importe monto montant valor importo bedrag kwota
    tutar сумма 金额 金額"""
)
_PARTS_OF_SUMS = word_set(
    """fee fees tax taxes vat discount shipping balance refund refunded tip gas limit salary income
    unit rate net subtotal converted old new avg average mean max min current historical deductible
    annual lifetime"""
)
_CURRENCY_NAMES = word_set(
    """currency ccy curr asset symbol coin waehrung wahrung moneda devise moeda valuta waluta
    валюта 币种 货币 通貨"""
)
_CURRENCIES = (
    "usd|eur|gbp|jpy|cny|inr|brl|cad|aud|chf|sek|nok|dkk|pln|czk|mxn|ngn|zar|rub|try|krw|sgd|hkd"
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
        if _is_named_as_money(facts) and not words_of(facts.name) & {"balance", "salary", "income"}
    ]
    sums.sort(key=_doubts_about_amount)
    found = next((facts for facts in sums if facts.most_match(_MONEY, of_cells=True)), None)
    return found and (found, "its name and its numbers say that it holds money")


def pick_currency(columns: Sequence[Facts], amount: Facts) -> Pick | None:
    """Of several columns of currencies, the one whose name is nearest to the amount's."""
    currencies = [facts for facts in columns if _holds_currencies(facts)]
    if not currencies:
        return None
    amount_words = words_of(amount.name)

    def distance(facts: Facts) -> tuple[int, int]:
        words = words_of(facts.name)
        return -len(words & amount_words), len(words)

    return min(currencies, key=distance), "it names currencies"


def pick_direction(columns: Sequence[Facts]) -> Pick | None:
    found = next((facts for facts in columns if _holds_directions(facts)), None)
    return found and (found, "its values say whether the account sent or received")


def _is_named_as_money(facts: Facts) -> bool:
    words = words_of(facts.name)
    if says_identifier(facts.name) or words & {"count", "quantity", "items", "weight", "pages"}:
        return False
    if facts.meaning == "amount":
        return True
    is_bare_value = "value" in words and facts.meaning in (None, "sender", "receiver")
    return is_bare_value and (words == {"value"} or facts.content == "decimal")


def _doubts_about_amount(facts: Facts) -> tuple[bool, bool, bool, int]:
    words = words_of(facts.name)
    only_zeros = bool(matches(facts.cells.sample(3), r"0*[.,]?0*").all())
    return only_zeros, bool(words & _PARTS_OF_SUMS), not words & _WHOLE_SUMS, len(words)


def _holds_currencies(facts: Facts) -> bool:
    words = words_of(facts.name)
    if words & _CURRENCY_NAMES and not words & {"id", "rate", "address"}:
        return facts.most_match(r"[\pL\p{Sc}][\pL\p{Sc}\d .]{0,19}", of_cells=True)
    return facts.meaning in (None, "trait") and facts.most_match(_CURRENCIES, of_cells=True)


def _holds_directions(facts: Facts) -> bool:
    # A card is credit or debit too, whichever way the money goes.
    if facts.meaning not in (None, "trait") or words_of(facts.name) & {"card", "funding", "method"}:
        return False
    values = facts.cells.values
    if not 2 <= len(values) <= 6:
        return False
    inward, outward = matches(values, _INWARD), matches(values, _OUTWARD)
    known = facts.cells.counts[inward | outward].sum()
    return bool(inward.any() and outward.any() and known >= 0.95 * facts.filled)
