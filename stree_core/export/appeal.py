"""A report on one account, which can be shown to its holder in an appeal. It names nobody else.

It is built from counts and from the account's own rows. Stories, notes and analysts' names are left
out, since any of them may name someone, and so are the rows of those who paid or referred it.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.build import Analysis
from stree_core.analysis.wording import counted, sentence
from stree_core.casework.erased_rows import counterparty_columns
from stree_core.casework.person import is_distinctive
from stree_core.casework.review import Review, Standing
from stree_core.explain.account_lists import PARTY_HEADER
from stree_core.explain.evidence import value_degrees
from stree_core.explain.lookup import account_group
from stree_core.explain.transfers import transfers_of
from stree_core.export.account_list import roles_of, teaching_statement
from stree_core.export.markup import MOST_ROWS, listing, render
from stree_core.export.report import judged_columns, log_rows, source_facts
from stree_core.features import source_columns
from stree_core.features.columns.column import TEXT, as_mask
from stree_core.tree.arrays import Codes

_STANDINGS = {
    Standing.NOT_FLAGGED: "Not flagged",
    Standing.IN_RING: "Flagged as a member of a ring. No analyst has decided on it",
    Standing.LEAD: "Flagged for a close link to a known-bad account. No analyst has decided on it",
    Standing.CONFIRMED: "Confirmed by an analyst",
    Standing.DISMISSED: "Dismissed: no action is to be taken",
    Standing.CLEARED: "Cleared by an analyst: no action is to be taken",
    Standing.VICTIM: "A victim, and not a suspect",
}
_PIECES = (
    re.compile(r"[^\s,;|\"'<>()\[\]{}=/:?&]+"),
    re.compile(r"[\w-]+"),
    re.compile(r"[^\W_]+"),
)


def account_report(review: Review, account: int, checksums: Mapping[str, str]) -> bytes:
    """The report on the account with this code, as the bytes of an HTML file.

    `checksums` gives the SHA-256 of each file that the log was read from. Their names are not told.
    """
    analysis = review.analysis
    hider = _Hider(analysis, account)
    rows = np.flatnonzero(analysis.coded.row_account == account)
    table = log_rows(analysis, rows[:MOST_ROWS], judged_columns(analysis))
    transfers = _transfers(analysis, account, hider)
    is_only_transfers = transfers is not None and len(analysis.coded.features) == 1
    page = render(
        "account.html",
        name=hider.name,
        findings=list(_findings(review, np.array([account], np.int32))),
        shared=listing(_shared(review, account, hider)),
        transfers=transfers and listing(transfers),
        rows=listing(table[:0]) if is_only_transfers else listing(hider.table(table), len(rows)),
        provenance=[fact for fact in source_facts(analysis, checksums) if fact[0] != "File"],
    )
    return page.encode()


class _Hider:
    """Puts a number in the place of each text that names someone else, the same one each time."""

    def __init__(self, analysis: Analysis, account: int) -> None:
        roles, table = analysis.settings.roles, analysis.log.table
        self.name: str = analysis.network.accounts[account].as_py()
        self._accounts = pc.utf8_lower(analysis.network.accounts.cast(TEXT))
        self._numbers: dict[str, int] = {}
        self._measures = {roles.amount, roles.currency, *roles.time_columns}
        judged = table.select(judged_columns(analysis))
        self._about_others = counterparty_columns(judged, roles)

    def table(self, table: pa.Table) -> pa.Table:
        for place, name in enumerate(table.column_names):
            if name not in self._measures and not pa.types.is_integer(table[name].type):
                cells = self.texts(table[name].to_pylist(), [name])
                table = table.set_column(place, name, pa.array(cells, TEXT))
        return table

    def texts(self, texts: list[str | None], columns: Sequence[str] = ()) -> list[str | None]:
        """The texts of these columns, with those withheld that hold another account's name.

        Where the columns are about counterparties, or none is given, all but its own name are.
        """
        always = not columns or not self._about_others.isdisjoint(columns)
        pieces = {text: _pieces(text) - {self.name.lower()} for text in texts if text}
        if not any(map(PARTY_HEADER.search, columns)):  # product 12 is not account 12
            pieces |= {
                text: set() for text in pieces if text.isdigit() and not is_distinctive(text)
            }
        asked = pa.array(list(set[str]().union(*pieces.values())), TEXT)
        others = set(self._accounts.filter(as_mask(pc.is_in(self._accounts, asked))).to_pylist())
        hidden = {
            text for text in pieces if text != self.name and (always or pieces[text] & others)
        }
        return [
            f"[withheld {self._numbers.setdefault(text, len(self._numbers) + 1)}]"
            if text is not None and text in hidden
            else text
            for text in texts
        ]


def _pieces(text: str) -> set[str]:
    """The text, and the parts of it that could be a name. A short number inside it is none."""
    found = {piece for pattern in _PIECES for piece in pattern.findall(text.lower())}
    return {text.lower(), *(piece for piece in found if len(piece) > 3 or not piece.isdigit())}


def _findings(review: Review, account: Codes) -> Iterator[tuple[str, str]]:
    cut, ring = review.cut, int(review.ring_of[account[0]])
    yield "Standing", _STANDINGS[Standing(review.standing[account[0]])]
    if review.verdicts and (decision := review.verdicts.decisions(account)[0]):
        yield "Decided", f"{decision.when.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
    if ring >= 0:
        size, strength = counted(cut.rings.depth[ring], "account"), cut.strength(ring)
        yield "Ring", f"{cut.rings.id(ring)}, of {size}" + f"; {strength}" * bool(strength)
        yield "Role", roles_of(review, account)[0].as_py()
    if ring >= 0 and ring == cut.best_ring[account[0]] and not review.victims[account[0]]:
        yield "Reason", sentence(f"it {cut.reasons(account)[0].as_py()}")
    if review.is_lead[account[0]]:
        reach = review.reach()
        feature = cut.network.features[reach.last_step.feature[reach.place[account[0]]]]
        yield "Link", f"It is one step from a known-bad account, through {feature.name}."
    if review.suspects.listed[account[0]] or review.suspects.marked[account[0]]:
        yield "Known fraud", "It was given as known bad, by a list or by a column of the log."
    if taught := teaching_statement(cut):
        yield "Teaching", taught


def _shared(review: Review, account: int, hider: _Hider) -> pa.Table:
    """The account's values that others have too: how many others, and how many in its ring."""
    network, ring = review.cut.network, int(review.ring_of[account])
    members = review.cut.members(ring) if ring >= 0 else np.array([account], np.int32)
    values = account_group(network, account).values
    rows: list[tuple[str, str | None, int, int]] = []
    for feature, codes in zip(network.features, network.split_values(values), strict=True):
        if feature.mode == "account":  # the transfers say it better
            continue
        others = value_degrees(network, codes + feature.first_value) - 1
        codes, others = codes[others > 0], others[others > 0]
        holders = feature.graph.accounts_of.take(codes)
        in_ring = holders.sums(np.isin(np.arange(network.n_accounts), members).astype(np.int64)) - 1
        texts = feature.values.take(codes).to_pylist()
        texts = hider.texts(
            texts, source_columns(feature.name, review.analysis.log.table.column_names)
        )
        rows += zip(
            [feature.name] * len(texts), texts, others.tolist(), in_ring.tolist(), strict=True
        )
    rows.sort(key=lambda row: (-row[3], row[2]))
    names = ["feature", "value", "other accounts", "of them in its ring"][: 3 + (ring >= 0)]
    return pa.table({name: [row[k] for row in rows] for k, name in enumerate(names)})


def _transfers(analysis: Analysis, account: int, hider: _Hider) -> pa.Table | None:
    if not (transfers := transfers_of(analysis, account_group(analysis.network, account))):
        return None
    table = transfers.table()
    for place, side in enumerate(table.column_names[:2]):
        table = table.set_column(place, side, [hider.texts(table[side].to_pylist())])
    return table
