"""Taking out the values that must link nobody, and keeping a record of them."""

from collections.abc import Collection, Sequence
from copy import copy

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features.coding.identities import is_hexadecimal_wallet, names_nobody
from stree_core.features.columns.column import TEXT, Column, Mask, among, matches, rows_phrase
from stree_core.features.columns.placeholders import (
    POSSIBLE_NAMES,
    is_placeholder,
    is_ruined,
    lost_last_digits,
    placeholders_in,
)
from stree_core.features.derive.addresses import Addresses, private_ranges, read_range
from stree_core.features.model import Ignored, SetAside
from stree_core.ingest import find_column
from stree_core.ingest.names import fold
from stree_core.ingest.notes import warning

PLACEHOLDER = "placeholder"
RUINED = "ruined by a spreadsheet"
IGNORED = "on the ignore list"
PRIVATE = "private among public addresses"

_RUINED_LISTED = 20
_EXPORT_AGAIN = "Export the file again with that column as text."


class Screen:
    """Applies the placeholder rules and the ignore list to one log."""

    def __init__(
        self, kept: Sequence[tuple[str, str]], ignored: Ignored, columns: Sequence[str]
    ) -> None:
        # A kept value may outlive its feature, and then its column has not been read.
        known = set(map(fold, columns))
        self._kept = [(find_column(name, columns), v) for name, v in kept if fold(name) in known]
        self._ignored = ignored
        self._ranges = {cidr: read_range(cidr) for cidr in sorted(ignored.ranges)}
        self.set_aside: list[SetAside] = []
        self.notes: list[str] = []

    def copy(self) -> "Screen":
        """A screen with these rules and records, which keeps its further records to itself."""
        other = copy(self)
        other.set_aside, other.notes = list(self.set_aside), list(self.notes)
        return other

    def add_records(self, other: "Screen") -> None:
        self.set_aside = list(dict.fromkeys([*self.set_aside, *other.set_aside]))
        self.notes = list(dict.fromkeys([*self.notes, *other.notes]))

    def accounts(self, column: Column, name: str) -> Column:
        """The account column, without the identifiers that are ruined and might be several."""
        if missing := len(column.codes) - int(column.counts.sum()):
            self._warn(
                f"Left out {rows_phrase(missing)} with no account in '{name}'. "
                "If another column says who they are, name it with --guest."
            )
        repeated = (column.counts > 1) & ~self._is_kept(column, name)
        self._note_placeholder_accounts(column, name, repeated)
        if (merged := self._find_ruined(column, name) & self._repeats(column, repeated)).any():
            self._warn(
                f"Left out {rows_phrase(column.counts[merged].sum())} whose ruined identifier in "
                f"'{name}' may stand for several accounts."
            )
        return self._remove(column, name, merged, RUINED, _RUINED_LISTED)

    def _repeats(self, column: Column, repeated: Mask) -> Mask:
        """The accounts with several rows. A part of a log must ask the other parts."""
        return repeated

    def linking_rows(self, accounts: Column, name: str) -> Mask:
        """The rows that have an account which is not ignored."""
        return self.without_ignored_accounts(accounts, name).codes >= 0

    def without_ignored_accounts(self, column: Column, name: str) -> Column:
        return self._remove(column, name, _listed(column.values, self._ignored.accounts), IGNORED)

    def without_guests(self, accounts: Column, name: str) -> Column:
        """The account column, blank wherever it names nobody."""
        return accounts.without(names_nobody(accounts.values) & ~self._is_kept(accounts, name))

    def cells(self, column: Column, name: str, accounts: pa.Array | None = None) -> Column:
        """The column without placeholders or ruined identifiers. It may name these `accounts`."""
        found = placeholders_in(column, name) & ~self._is_kept(column, name)
        if accounts is not None and found.any():
            # "NA" or "Null" is somebody, if an account has that name.
            names = accounts.filter(pa.array(matches(accounts, f"{POSSIBLE_NAMES}|0+")))
            found &= ~among(column.values, names.to_pylist())
        column = self._remove(column, name, found, PLACEHOLDER)
        return self._remove(column, name, self._find_ruined(column, name), RUINED, _RUINED_LISTED)

    def without_ignored(self, column: Column, name: str) -> Column:
        """The column without the values that are ignored for the column or feature `name`."""
        listed = {v for feature, v in self._ignored.values if fold(feature) in ("", fold(name))}
        return self._remove(column, name, _listed(column.values, listed), IGNORED)

    def items(self, column: Column, name: str) -> Column:
        """The items of a column's lists, without placeholders and what is ignored."""
        found = is_placeholder(column.values) & ~self._is_kept(column, name)
        column = self._remove(column, name, found, PLACEHOLDER)
        return self.without_ranges(self.without_ignored(column, name), name)

    def without_private(self, column: Column, names: Sequence[str]) -> Column:
        """The addresses of the columns `names`, without the private ones that are not kept."""
        kept = [value for name, value in self._kept if name in names]
        unwanted = np.zeros(len(column.values), np.bool_)
        for cidr, in_range in private_ranges(column.values).items():
            if cidr not in kept and (inside := in_range & ~among(column.values, kept)).any():
                rows = int(column.counts[inside].sum())
                self.set_aside.append(SetAside(names[0], cidr, rows, PRIVATE))
                unwanted |= inside
        return column.without(unwanted)

    def without_ranges(self, column: Column, name: str) -> Column:
        if not self._ranges:
            return column
        addresses = Addresses.of(column.values)
        unwanted = np.zeros(len(column.values), np.bool_)
        for cidr, network in self._ranges.items():
            if (inside := addresses.within(network) & ~unwanted).any():
                self.set_aside.append(
                    SetAside(name, cidr, int(column.counts[inside].sum()), IGNORED)
                )
                unwanted |= inside
        return column.without(unwanted)

    def _warn(self, text: str) -> None:
        self.notes.append(warning(text))

    def _is_kept(self, column: Column, name: str) -> Mask:
        return among(column.values, [value for kept, value in self._kept if kept == name])

    def _remove(
        self, column: Column, name: str, unwanted: Mask, cause: str, listed: int | None = None
    ) -> Column:
        if unwanted.any():
            for value, rows in column.commonest(listed or len(unwanted), unwanted):
                self.set_aside.append(SetAside(name, value, rows, cause))
        return column.without(unwanted)

    def _find_ruined(self, column: Column, name: str) -> Mask:
        ruined = is_ruined(column.values) & ~self._is_kept(column, name)
        if ruined.any():
            self._warn(
                f"A spreadsheet has ruined '{name}' in {rows_phrase(column.counts[ruined].sum())}, "
                f"rounding it to the likes of {column.commonest(1, ruined)[0][0]}. "
                f"Such identifiers link nobody. {_EXPORT_AGAIN}"
            )
        if lost_last_digits(column):
            self._warn(
                f"The long numbers in '{name}' all end in zeros after 15 digits, as a spreadsheet "
                f"leaves them, so different ones may have become equal. {_EXPORT_AGAIN}"
            )
        return ruined

    def _note_placeholder_accounts(self, column: Column, name: str, repeated: Mask) -> None:
        busiest = repeated & (column.counts >= 0.01 * len(column.codes))
        candidates = column.values.filter(pa.array(busiest))
        busiest[busiest] = is_placeholder(candidates) & ~matches(candidates, POSSIBLE_NAMES)
        for value, rows in column.commonest(3, busiest):
            self.notes.append(
                f"'{value}' in '{name}' looks like a placeholder, and its {rows_phrase(rows)} "
                "count as one account."
            )


def _listed(values: pa.Array, listed: Collection[str]) -> Mask:
    """Which values are on the list. A hexadecimal wallet is on it in any case."""
    found = among(values, listed)
    entries = pa.array(list(listed), TEXT)
    if wallets := pc.ascii_lower(entries.filter(is_hexadecimal_wallet(entries))).to_pylist():
        found |= among(pc.ascii_lower(values), wallets)
    return found
