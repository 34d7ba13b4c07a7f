"""Lists of accounts as analysts have them: pasted, in a file, or marked by a column of the log."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.network import Network
from stree_core.analysis.wording import counted
from stree_core.errors import InputError
from stree_core.features.columns.column import TEXT, Column, as_codes
from stree_core.features.columns.labels import FRAUD_WORDS, label_of, unknown_spellings
from stree_core.features.derive.amounts import parse_amounts
from stree_core.ingest import ChoiceNeeded, ReadOptions, Upload, open_source
from stree_core.ingest.names import fold
from stree_core.tree.arrays import Codes, Mask

_LABEL_HEADER = re.compile(rf"{FRAUD_WORDS}|label|charge.?back|disput|bad|banned|flagged", re.I)
_REPORT_HEADER = re.compile(r"charge.?back|(?<![a-z])cbk?(?![a-z])|disput|reported|banned", re.I)
_PARTY_HEADER = re.compile(r"account|user|customer|client|member|wallet|buyer|seller", re.I)
_ID_HEADER = re.compile(r"(.*[ _])?(account|user|customer|wallet|address|id|known.bad)s?([ _]?id)?")


class AccountList(NamedTuple):
    """Distinct names in the order given, spelled as the log spells them where it has them."""

    names: tuple[str, ...]
    codes: Codes  # each name's account, or -1
    note: str = ""  # which part of a file was taken

    @property
    def missing(self) -> list[str]:
        return [self.names[place] for place in np.flatnonzero(self.codes < 0)]

    def statement(self) -> str:
        """How many of them the log has, with examples of those that it lacks."""
        missing, size = self.missing, counted(len(self.names), "account")
        if not missing:
            return f"{self.note} The list has {size}, all in this log.".strip()
        examples = ", ".join(f"'{name[:50]}'" for name in missing[:3])
        return (
            f"{self.note} The list has {size}, of which this log lacks {len(missing):,} "
            f"({examples}{', …' * (len(missing) > 3)})."
        ).strip()


def match_accounts(accounts: pa.Array, names: Sequence[str]) -> AccountList:
    """Find names among the log's accounts: exactly, or else but for case and outer spaces.

    >>> match_accounts(pa.array(["007", "0xab"]), ["0xAB ", "7", "007"])[:2]
    (('0xab', '7', '007'), array([ 1, -1,  0], dtype=int32))
    """
    texts, accounts = pa.array([name for name in names if name.strip()], TEXT), accounts.cast(TEXT)
    codes = _places(texts, accounts)
    if (lost := codes < 0).any():
        bare = pc.utf8_ltrim(pc.utf8_trim_whitespace(texts.filter(lost)), "'")
        codes[lost] = _places(pc.utf8_lower(bare), pc.utf8_lower(accounts))
    found = accounts.take(pa.array(codes, mask=codes < 0))
    spelled = pc.coalesce(found, pc.utf8_trim_whitespace(texts)).to_pylist()
    distinct = dict(zip(spelled, codes.tolist(), strict=True))
    return AccountList(tuple(distinct), np.array(list(distinct.values()), np.int32))


def outside_parties(network: Network, found: AccountList) -> Codes:
    """The listed names that are no accounts but are counterparties, as values of the network."""
    parties = [np.empty(0, np.int32)]
    for feature in network.features:
        if feature.mode == "account" and (missing := found.missing):
            codes = match_accounts(feature.values, missing).codes
            parties.append(codes[codes >= 0] + np.int32(feature.first_value))
    return np.concatenate(parties)


def known_bad_statement(network: Network, found: AccountList) -> str:
    """What the log has of a list of known fraud, as accounts or as counterparties."""
    if not (count := len(outside_parties(network, found))):
        return found.statement()
    some = "1 is a counterparty" if count == 1 else f"{count:,} are counterparties"
    return f"{found.statement()} Of those, {some} here, whose links are followed too."


def _places(texts: pa.Array, known: pa.Array) -> Codes:
    """Where each text is among the known ones: -1 if nowhere, or in several places."""
    column = Column.of(texts)  # hashing the few texts is quicker than hashing the many accounts
    found = as_codes(pc.index_in(known, column.values))
    places, hits = np.full(len(column.values), -1, np.int32), np.flatnonzero(found >= 0)
    places[found[hits]] = hits
    places[np.bincount(found[hits], minlength=len(places)) > 1] = -1
    return places[column.codes]


def read_pasted(text: str, accounts: pa.Array, account_column: str | None) -> AccountList:
    """Accounts one a line, or with commas or spaces between, or a spreadsheet's cells."""
    lines = text.splitlines()
    if len(lines) > 1 and "\t" in text:
        return read_account_file(Upload("The pasted text", text.encode()), accounts, account_column)
    whole = match_accounts(accounts, lines)
    words = [word.strip("\"'[]()") for word in re.split(r"[\s,;]+", text)]
    return max(whole, match_accounts(accounts, words), key=_found)


def read_account_file(file: Upload, accounts: pa.Array, account_column: str | None) -> AccountList:
    """Accounts one a line, or the column of a table that holds them, in any format of log.

    The column is the one named like the log's account column, or else like some party, or else
    the one with most of the log's accounts. If the table has a label that marks only some rows as
    fraud, those are taken.
    """
    lines = _lines(file.content)
    if lines is not None and not any(line.strip() for line in lines):
        return match_accounts(accounts, [])
    by_line = _without_header(lines or [], accounts, account_column)
    is_plain = lines is not None and not any(re.search(r'[,;\t|"{[]', line) for line in lines)
    if is_plain or (lines and _found(by_line) == len(by_line.names)):
        return by_line
    if lines and len(lines) == 1 and not lines[0].lstrip().startswith(("{", "[{")):
        words = read_pasted(lines[0], accounts, account_column)  # or a header with no rows
        return words if _found(words) else match_accounts(accounts, [])
    try:
        columns = [c for table in _tables(file) for c in _columns(table, accounts, account_column)]
    except InputError:
        if not _found(by_line):
            raise
        return by_line
    fit, best = max(
        columns, key=lambda column: (_found(column[1]) > 0, column[0], _found(column[1]))
    )
    best = max(best, by_line, key=_found)
    if not (_found(best) or fit or len(columns) == 1):
        raise InputError(
            f"No column of {file.name} holds an account of this log. Check that it is the right "
            f"file, or call its column of accounts {account_column or 'account'!r}."
        )
    return best


def _found(accounts: AccountList) -> int:
    return int(np.count_nonzero(accounts.codes >= 0))


def _lines(content: bytes) -> list[str] | None:
    """The lines, or None if they are not Unicode. The reader of logs knows the other encodings."""
    with suppress(UnicodeDecodeError):
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
        return None if "\0" in text else text.strip("\r\n").splitlines()
    return None


def _without_header(cells: Sequence[str], accounts: pa.Array, column: str | None) -> AccountList:
    first = fold(cells[0]) if cells else ""
    is_header = first == fold(column or "") or _ID_HEADER.fullmatch(first)
    if is_header and not _found(match_accounts(accounts, cells[:1])):
        cells = cells[1:]
    return match_accounts(accounts, cells)


def _tables(file: Upload, options: ReadOptions | None = None) -> list[pa.Table]:
    """Every sheet or table of the file."""
    try:
        with open_source([file], options or ReadOptions()) as source:
            return [source.read().table]
    except ChoiceNeeded as choice:
        if options or choice.option == "header_row":
            raise
        chosen = (ReadOptions(**{choice.option: name}) for name in choice.choices)  # type: ignore[arg-type]
        return [table for reading in chosen for table in _tables(file, reading)]


def _columns(
    table: pa.Table, accounts: pa.Array, account_column: str | None
) -> list[tuple[int, AccountList]]:
    """Each column as a list, after how well its name fits a column of accounts."""
    note, lists = "", []
    for name in filter(_LABEL_HEADER.search, table.column_names):
        marked = marked_rows(table[name])
        if marked.any() and (label_of(pc.unique(table[name])) == 0).any():
            table, note = table.filter(marked), f", in the rows that '{name}' marks"
            break
    for name in table.column_names:
        cells = pc.unique(table[name]).drop_null().to_pylist()
        is_a_row = _found(match_accounts(accounts, [name]))  # the table has no header
        found = match_accounts(accounts, [name] * is_a_row + cells)
        if table.num_columns > 1:
            found = found._replace(note=f"Took the column '{name}'{note}.")
        is_named_so = fold(name) in (fold(account_column or ""), "account")
        lists.append((2 if is_named_so else int(bool(_PARTY_HEADER.search(name))), found))
    return lists


def is_incomplete_label(column: str) -> bool:
    """Whether a column of this name marks only the fraud that has come to light so far.

    >>> is_incomplete_label("has_chargeback"), is_incomplete_label("is_fraud")
    (True, False)
    """
    return bool(_REPORT_HEADER.search(column))


def marking_columns(columns: Sequence[str]) -> list[str]:
    """The columns whose names suggest that they mark known fraud."""
    return [name for name in columns if _LABEL_HEADER.search(name) or is_incomplete_label(name)]


def marked_rows(cells: pa.Array | pa.ChunkedArray) -> Mask:
    """Which rows a column such as `chargeback` marks as fraud.

    Words such as `yes` and `fraud` mark a row, and so does a number above zero. In a column
    without those that is blank on most rows, so does any other entry, such as a date or a code.

    >>> marked_rows(pa.array(["0", "2", "yes", "no", None])).tolist()
    [False, True, True, False, False]
    """
    column = Column.of(cells)
    labels, numbers = label_of(column.values), parse_amounts(column.values)[0]
    marks = (labels == 1) | (numbers > 0)
    other = unknown_spellings(column) & (numbers != 0)
    if not (labels == 1).any() and 2 * column.counts[other].sum() < len(cells):
        marks |= other
    return np.append(marks, False)[column.codes]
