"""One record, answered at once: block, review or pass.

A record's cells go through the derivations that the log's did. Those are made for whole columns,
and are slow on one cell, so cheap blocking keys first rule out the cells that can match nothing.
How an address or a phone number is read depends on its column, so such a cell is normalised
together with the spellings of the few known values that it could match.
"""

import csv
import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product
from typing import Any, Literal

import pyarrow as pa

from stree_core.analysis.settings import Settings
from stree_core.analysis.wording import counted, listed
from stree_core.casework.cases import UNDECIDED
from stree_core.errors import InputError
from stree_core.features import Term, parts_of, source_columns
from stree_core.features.columns.column import TEXT
from stree_core.features.derive.normalise import derive
from stree_core.features.derive.postal_words import OTHER_WORDS
from stree_core.ingest.cells import as_text
from stree_core.ingest.names import fold, listing
from stree_core.monitor.blocklist import BlockList, Finding
from stree_core.monitor.uses import Uses

Action = Literal["block", "review", "pass"]
Cells = Mapping[str, str]  # by the log's name for each column

_PHONE_ENDING = 6  # digits, which no prefix changes
_MOST_NUMBERS = 8  # of an address; a longer text is normalised whatever its numbers
_MOST_NAMED = 3
_LETTER_FOR_DIGIT = str.maketrans("0135", "oles")


@dataclass(frozen=True)
class Answer:
    """What to do with a record, why, and the cases that it touches. The gravest reason is first."""

    action: Action
    reasons: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()


class Matcher:
    """Finds the keys of the index that a record's cells stand for, in one feature."""

    def __init__(self, uses: Uses, feature: str) -> None:
        self._uses, self._feature = uses, feature
        self._terms = parts_of(feature, uses.columns)
        if normaliser := uses.kinds[feature].normaliser:
            first, *others = (replace(b, derivation=normaliser) for b in self._terms[0].branches)
            self._terms = (replace(first, alternatives=tuple(others)),)

    def keys(self, cells: Cells) -> list[str]:
        """The keys to look up. Most will not be in the index."""
        if len(self._terms) > 1:
            parts = [[v.replace("|", "||") for v in _values(term, cells)] for term in self._terms]
            return [" | ".join(values) for values in product(*parts)]
        keys = []
        for branch in self._terms[0].branches:
            if text := _text(branch, cells):
                keys.append(text)  # as the index has a value that its normaliser cannot read
                if branch.derivation in ("address", "building", "phone") and not branch.inner:
                    keys += self._in_context(text, branch.derivation)
                elif self._may_match(text, branch):
                    keys += _values(branch, cells)
        return list(dict.fromkeys(keys))

    def _may_match(self, text: str, branch: Term) -> bool:
        if branch.inner or branch.derivation not in ("identifier", "mailbox") or not text.isascii():
            return True
        return "mailto:" in text.lower() or _bare(text) in self._bare_keys

    def _in_context(self, text: str, derivation: str) -> list[str]:
        """The keys whose spellings the derivation would make one with this text."""
        if derivation == "phone":
            digits = "".join(_numbers(text, zeros=True))
            endings = (digits[at : at + _PHONE_ENDING] for at in range(len(digits)))
            candidates = [key for ending in endings for key in self._by_ending.get(ending, ())]
        else:
            candidates = self._same_numbers(text)
        spellings = {text: text}
        for key in candidates:
            for uses in self._uses.with_key(self._feature, key):
                if not uses[0].has_flats:  # or a neighbour's flat would pass for padding
                    spellings |= {s: key for use in uses for s in use.spellings or [use.value]}
        if not candidates:
            return []
        derived = derive(pa.array(list(spellings), TEXT), derivation).to_pylist()
        same = [
            key for key, one in zip(spellings.values(), derived, strict=True) if one == derived[0]
        ]
        return [derived[0], *same] if derived[0] else []

    def _same_numbers(self, address: str) -> list[str]:
        """The known addresses whose numbers this one has in order, and one of whose words."""
        plain = unicodedata.normalize("NFKD", address).casefold()
        words = " ".join(OTHER_WORDS.get(word, word) for word in re.findall(r"\w+", plain))
        numbers = _numbers(words)[:_MOST_NUMBERS]
        subsets = (c for size in range(len(numbers) + 1) for c in combinations(numbers, size))
        found = {key for subset in subsets for key in self._by_numbers.get(subset, ())}
        letters = _squeezed(re.sub(r"[\W_]", "", plain).translate(_LETTER_FOR_DIGIT))
        return [key for key in sorted(found) if not plain.isascii() or _stem(key) in letters]

    @cached_property
    def _bare_keys(self) -> set[str]:
        return set(map(_bare, self._uses.keys(self._feature).unique().to_pylist()))

    @cached_property
    def _by_numbers(self) -> dict[tuple[str, ...], list[str]]:
        found = defaultdict(list)
        for key in self._uses.keys(self._feature).unique().to_pylist():
            found[tuple(_numbers(key.partition(" #")[0])[:_MOST_NUMBERS])].append(key)
        return found

    @cached_property
    def _by_ending(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for key in self._uses.keys(self._feature).unique().to_pylist():
            found[key[-_PHONE_ENDING:]].append(key)
        return found


class Checker:
    """Answers records from the casework as it was when the checker was made."""

    def __init__(self, blocklist: BlockList, settings: Settings, earlier: "Checker | None") -> None:
        """`earlier` lends its matchers, if only the verdicts have changed since."""
        self.blocklist, uses, roles = blocklist, blocklist.uses, settings.roles
        self._account, self._guest = roles.account, roles.guest
        self._columns = {fold(name): name for name in uses.columns}
        self._parties = [
            column
            for feature in roles.features
            if feature.mode == "account"
            for column in source_columns(feature.name, uses.columns)
        ]
        self._matchers: dict[str, Matcher] = (
            earlier._matchers
            if earlier and earlier.blocklist.uses is uses
            else {name: Matcher(uses, name) for name in uses.kinds if len(uses.keys(name))}
        )

    def unknown_fields(self, record: Mapping[str, Any]) -> list[str]:
        """The record's fields that are no column of the log, and so are not checked."""
        return [name for name, _ in _fields(record) if fold(name) not in self._columns]

    def answer(self, record: Mapping[str, Any]) -> Answer:
        cells = {
            self._columns[fold(name)]: text
            for name, text in _fields(record)
            if text and fold(name) in self._columns
        }
        account = cells.get(self._account or "") or cells.get(self._guest or "")
        found = list(self._of_account(account, "The account", "block"))
        for column in self._parties:
            found += self._of_account(cells.get(column), f"The {column}", "review")
        for name, matcher in self._matchers.items():
            for key in matcher.keys(cells):
                for finding in self.blocklist.with_key(name, key):
                    found += _of_value(finding)
        found.sort(key=lambda answer: answer.action != "block")
        return Answer(
            found[0].action if found else "pass",
            tuple(dict.fromkeys(reason for answer in found for reason in answer.reasons)),
            tuple(dict.fromkeys(case for answer in found for case in answer.cases)),
        )

    def _of_account(self, account: str | None, subject: str, if_bad: Action) -> Iterator[Answer]:
        if account is None:
            return
        known, verdict = self.blocklist, self.blocklist.cases.verdict(account)
        if verdict == "confirmed":
            cases = tuple(filter(None, [known.confirmed_case(account)]))
            yield Answer(
                if_bad, (f"{subject} {account} is confirmed as fraud{_in(cases)}.",), cases
            )
        elif account in known.known_bad and verdict in UNDECIDED:
            yield Answer(if_bad, (f"{subject} {account} is known to be bad.",))
        elif case := known.open_case(account):
            reason = f"{subject} {account} waits for a verdict{_in([case])}."
            yield Answer("review", (reason,), (case,))


def read_record(text: str, columns: Sequence[str]) -> Mapping[str, Any]:
    r"""A pasted record: JSON, a header and a row, or a line of `column: value` for each field.

    >>> read_record("ip: ::1\nuser = 007", ["user", "ip"]), read_record("ip\tuser\n\t7", ["ip"])
    ({'ip': '::1', 'user': '007'}, {'ip': '', 'user': '7'})
    """
    if text.lstrip().startswith(("{", "[")):
        return json_record(text)
    lines, known = [line for line in text.splitlines() if line.strip()], set(map(fold, columns))
    for delimiter in "\t,;" if len(lines) == 2 else "":
        header, row = (next(csv.reader([line], delimiter=delimiter)) for line in lines)
        as_pairs = (
            len(header) == len(row) == 2 and fold(header[1]) not in known and fold(row[0]) in known
        )
        if len(header) == len(row) and known.intersection(map(fold, header)) and not as_pairs:
            return dict(zip(map(str.strip, header), row, strict=True))
    pairs = [re.split(r" *[:=\t]\s*", line.strip(), maxsplit=1) for line in lines]
    if all(len(pair) == 2 for pair in pairs) and known.intersection(fold(p[0]) for p in pairs):
        return dict(pairs)
    raise InputError(
        "That is not one record of this log. Paste JSON, a header and one row, or lines of "
        f"`column: value`. The columns are {listing(columns)}."
    )


def json_record(text: str | bytes) -> Mapping[str, Any]:
    """A record in JSON. Whole numbers stay as they are written, since they may be identifiers."""
    try:
        record: Mapping[str, Any] = json.loads(text, parse_int=str)
    except (ValueError, RecursionError):
        raise InputError("It is not JSON in UTF-8. Write one object for each record.") from None
    return record


def value_of(text: str, feature: str, uses: Uses) -> str:
    """A text that an analyst typed, as the feature would spell it."""
    term, *others = parts_of(feature, uses.columns)
    values = [] if others else _values(term.branches[0], {term.column: text})
    return values[0] if values else text


def _of_value(found: Finding) -> Iterator[Answer]:
    subject, accounts = f"The {found.noun} {found.value}", len(found.accounts)
    used = f"used by {counted(accounts, 'confirmed account')}{_in(found.cases)}"
    if found.is_blocked:
        why = f"added by {found.edit.who}" if found.edit and not accounts else used
        yield Answer("block", (f"{subject} is on the block list: it was {why}.",), found.cases)
    elif found.is_telling:
        if accounts:
            reason = f"{subject} was {used}, but is off the block list: {found.why_off}."
            yield Answer("review", (reason,), found.cases)
        for case, count in found.suspects.items():
            reason = f"{subject} was used by {counted(count, 'undecided account')}{_in([case])}."
            yield Answer("review", (reason,), (case,))
        if bad := found.known_bad:
            some = listed(bad) if len(bad) <= _MOST_NAMED else counted(len(bad), "account")
            yield Answer("review", (f"{subject} was used by {some}, known to be bad.",))


def _in(cases: Sequence[str]) -> str:
    return f" in case{'s' * (len(cases) > 1)} {listed(list(cases))}" if cases else ""


def _fields(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    """Each field as text, under the name that the reader of JSON would give its column."""
    if not isinstance(record, Mapping):
        raise InputError('A record names its fields, as in {"email": "ann@example.org"}.')
    for name, value in record.items():
        if isinstance(value, Mapping):
            yield from _fields(value, f"{prefix}{name}.")
        else:
            text = as_text(value)
            yield f"{prefix}{name}", text and text.strip().encode(errors="replace").decode()


def _text(branch: Term, cells: Cells) -> str:
    return ", ".join(filter(None, map(cells.get, (branch.column, *branch.beside))))


def _values(term: Term, cells: Cells) -> list[str]:
    """What a term makes of one record."""
    found = []
    for branch in term.branches:
        texts = [text] if (text := _text(branch, cells)) else []
        for derivation, setting in branch.steps:
            # Whether a domain is rare is the log's to say: the index holds only those that are.
            step = "domain" if derivation == "rare_domain" else derivation
            derived = derive(pa.array(texts, TEXT), step, setting) if texts else pa.array([], TEXT)
            if texts and derivation == "items":
                derived = derived.flatten()
            texts = list(filter(None, derived.to_pylist()))
            if derivation == "rare_domain":
                texts = [t.split(".", dots)[-1] for t in texts for dots in range(t.count("."))]
        found += texts
    return found


def _bare(text: str) -> str:
    """The letters and digits that every spelling of an identifier or of a mailbox has.

    >>> _bare("Ann <Ann.Lee+shop@example.org>"), _bare("DE89 3704-0044")
    ('annlee', 'de8937040044')
    """
    text = text.lower()
    if "@" in text:
        text = text.rpartition("<")[2].partition("@")[0].partition("+")[0]
    return re.sub(r"[\W_]", "", text)


def _numbers(text: str, *, zeros: bool = False) -> list[str]:
    """The runs of digits, in ASCII, and without leading zeros unless those are wanted."""
    runs = re.findall(r"\d+", text)
    runs = runs if text.isascii() else ["".join(str(int(digit)) for digit in run) for run in runs]
    return runs if zeros else [run.lstrip("0") or "0" for run in runs]


def _stem(address: str) -> str:
    """Letters that any spelling of a normalised address has: the start of its longest word."""
    word = max(re.findall(r"\b[a-z]{5,}\b", address), key=len, default="")
    return _squeezed(word)[:3]


def _squeezed(letters: str) -> str:
    """Without repeats, and with i as l, since a 1 may stand for either."""
    return re.sub(r"(.)\1+", r"\1", letters.replace("i", "l"))
