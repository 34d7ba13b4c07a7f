"""Whether a row's account sent or received, from a direction column or from the columns' names."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stree_core.features.columns.column import matches
from stree_core.features.columns.vocabulary import mentions

SENT, RECEIVED, UNSTATED = 1, -1, 0

_SENT = (
    r"out(?:going|bound|flow|ward)?|sen[td]|paid|debit(?:ed|o)?|dbit|dr?|db|o|-|withdraw(?:al|n)?"
    r"|ausgang|ausgehend|soll|s|belastung|salida|enviad[oa]|cargo|d[ée]bito?|sortie|sortant|sa[ií]da"
    r"|uscita|uit|af|исходящ\pL+|расход|списание|支出|转出|出金"
)
_RECEIVED = (
    r"in(?:coming|bound|flow|ward)?|receiv(?:e|ed)|recv|credit(?:ed|o)?|crdt|cr?|i|\+|deposit"
    r"|eingang|eingehend|haben|h|gutschrift|entrada|recibid[oa]|abono|cr[ée]dito?|entr[ée]e|entrant"
    r"|entrata|bij|входящ\pL+|приход|зачисление|收入|转入|入金"
)
_AROUND = r"(?:(?:transfer|payment|cash|money)[ _-]?)?(?:{})(?:[ _-](?:transfer|payment))?"


def direction_of(cells: pa.Array) -> NDArray[np.int8]:
    """`SENT`, `RECEIVED` or `UNSTATED` for each cell of a direction column.

    >>> direction_of(pa.array(["OUT", "credit", "transfer_in", "refund", None])).tolist()
    [1, -1, -1, 0, 0]
    """
    words = pc.utf8_trim_whitespace(cells)
    known = [matches(words, _AROUND.format(spellings)) for spellings in (_SENT, _RECEIVED)]
    return np.select(known, [SENT, RECEIVED], UNSTATED).astype(np.int8)


def direction_by_names(account_column: str, other_column: str) -> int:
    """What the names of a log's two parties say of every row's account.

    >>> direction_by_names("from", "to"), direction_by_names("wallet", "sender")
    (1, -1)
    >>> direction_by_names("account", "counterparty")
    0
    """
    return int(np.sign(_side(account_column) - _side(other_column)))


def _side(column: str) -> int:
    return bool(mentions(column, "payer")) - bool(mentions(column, "payee"))
