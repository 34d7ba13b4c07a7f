"""Feature names: `device_id`, `subnet(ip,16)`, `product+window(time,1h)`, `phone(a)|phone(b)`.

    feature = term, or several joined by +
    term    = column, derivation(term), derivation(term,setting), or several joined by |

A real column name always wins over any other reading. Inside a derivation or a combination, a
name may be put in double quotes, with its own quotes doubled.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from stree_core.errors import InputError
from stree_core.features.derive.derivations import BY_NAME, settle, width_words
from stree_core.features.model import MODES, Mode, Roles
from stree_core.ingest import find_column
from stree_core.ingest.names import fold

_CALL = re.compile(r"(\w+)\((.*)\)", re.DOTALL)
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_NEEDS_QUOTES = re.compile(r'[+(),:"]|^\s|\s$')
_DEEPEST = 8  # derivations within one another


class Step(NamedTuple):
    """One derivation with its setting."""

    derivation: str
    setting: str | None = None


@dataclass(frozen=True)
class Term:
    """A column as it is, or through derivations. A feature is one term, or several combined."""

    column: str
    derivation: str | None = None  # the name of one of DERIVATIONS
    setting: str | None = None
    inner: tuple[Step, ...] = ()  # applied before `derivation`, as items is in domain(items(to))
    beside: tuple[str, ...] = ()  # columns read with `column` as one text: person(first,last)
    alternatives: tuple["Term", ...] = ()  # terms that share their values with this one: a|b

    @property
    def steps(self) -> tuple[Step, ...]:
        """The derivations in the order in which they are applied."""
        return (*self.inner, Step(self.derivation, self.setting)) if self.derivation else ()

    @property
    def branches(self) -> tuple["Term", ...]:
        """The terms between the bars, none of which has alternatives."""
        return (replace(self, alternatives=()), *self.alternatives)

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that the term reads."""
        names = (name for term in self.branches for name in (term.column, *term.beside))
        return tuple(dict.fromkeys(names))


def shared(terms: Sequence[Term]) -> Term:
    """The term whose values are those of all `terms`.

    >>> build_feature([shared([Term("home", "phone"), Term("work", "phone")])], ["home", "work"])
    'phone(home)|phone(work)'
    """
    first, *others = dict.fromkeys(branch for term in terms for branch in term.branches)
    return replace(first, alternatives=tuple(others))


def parse_feature(spelling: str, columns: Sequence[str]) -> tuple[str, Mode | None]:
    """The canonical feature name and the mode, if any, in `COL[:MODE]`."""
    name, mode = _split_mode(spelling, columns)
    return build_feature(parts_of(name, columns), columns), mode


def build_feature(parts: Sequence[Term], columns: Sequence[str]) -> str:
    """The canonical name of the feature that combines `parts`."""
    settled = _settled(parts, columns)
    if settled == (Term(settled[0].column),):
        return settled[0].column
    name = "+".join(_spell(part, always_quote=False) for part in settled)
    if _is_column(name, columns):
        return "+".join(_spell(part, always_quote=True) for part in settled)
    return name


def parts_of(name: str, columns: Sequence[str]) -> tuple[Term, ...]:
    """What a feature name is made of, with real column names and every setting filled in."""
    if _is_column(name, columns):
        return (Term(find_column(name, columns)),)
    return _settled([_parse_part(text, columns) for text in _split(name, "+")], columns)


def source_columns(name: str, columns: Sequence[str]) -> tuple[str, ...]:
    """The columns that a feature is made from."""
    return tuple(
        dict.fromkeys(column for part in parts_of(name, columns) for column in part.columns)
    )


def columns_in_use(roles: Roles, columns: Sequence[str], *, shown: bool = True) -> tuple[str, ...]:
    """The columns that `roles` names, in the log's order. Encoding does not need those shown."""
    named = [roles.account, *roles.time_columns, roles.label, *(roles.traits or ())]
    named += [roles.amount, roles.currency, roles.direction, roles.guest, roles.outcome]
    named += roles.shown if shown or roles.traits is None else ()
    used = {find_column(name, columns) for name in named if name is not None}
    for feature in roles.features:
        used.update(source_columns(feature.name, columns))
    return tuple(column for column in columns if column in used)


def describe(name: str, columns: Sequence[str] = ()) -> str:
    """A short noun for a feature: "ip subnet", "product within 1 hour".

    With `columns`, a column whose name looks like a derivation is not taken for one.
    """
    if _is_column(name, columns):
        return name
    try:
        parts = [_settle(_parse_part(text, columns)) for text in _split(name, "+")]
    except InputError:
        return name
    windows = [part for part in parts if part.derivation == "window"]
    nouns = " and ".join(_noun(part) for part in parts if part not in windows)
    if not windows:
        return nouns
    return f"{nouns or windows[0].column} within {width_words(windows[0].setting or '')}"


def _noun(part: Term) -> str:
    """Alternatives name the words that they end with once: "billing or shipping phone"."""
    nouns = [_branch_noun(branch) for branch in part.branches]
    if len(nouns) == 1:
        return nouns[0]
    words = [re.split(r"[ _]", noun) for noun in nouns]
    ending: list[str] = []
    while all(len(noun) > 1 and noun[-1] == words[0][-1] for noun in words):
        ending.insert(0, words[0][-1])
        words = [noun[:-1] for noun in words]
    return " ".join([" or ".join(" ".join(noun) for noun in words), *ending])


def _branch_noun(part: Term) -> str:
    noun = part.column
    if part.beside:
        noun = {"person": "full name", "text": "text"}.get(part.steps[0].derivation, noun)
    for derivation, setting in part.steps:
        ending = BY_NAME[derivation].noun
        if derivation == "subnet" and setting != BY_NAME["subnet"].default:
            ending = f"/{setting} subnet"
        if derivation == "items" and re.search(r"[^isu]s$", noun):  # one of the urls is a url
            noun = re.sub(r"(?<=ss)es$|s$", "", re.sub(r"ies$", "y", noun))
        elif not noun.lower().endswith(ending):
            noun = f"{noun} {ending}"
        if derivation == "rare_domain":
            noun = f"rare {noun}"
    return noun


def _is_column(name: str, columns: Sequence[str]) -> bool:
    return fold(name) in map(fold, columns)


def _split_mode(spelling: str, columns: Sequence[str]) -> tuple[str, Mode | None]:
    name, colon, ending = spelling.rpartition(":")
    if not colon or _is_column(spelling, columns):
        return spelling, None
    for mode in MODES:
        if fold(ending) == mode:
            return name, mode
    if _is_column(name, columns) or (name.endswith(")") and ending.isalpha()):
        raise InputError(f"'{ending}' is not a mode. The modes are: {', '.join(MODES)}.")
    return spelling, None


def _split(text: str, separator: str) -> list[str]:
    """Cut at each separator that lies outside quotes and brackets."""
    sections, start, depth, quoted = [], 0, 0, False
    for at, character in enumerate(text):
        quoted ^= character == '"'
        if not quoted:
            depth += (character == "(") - (character == ")")
            if character == separator and depth == 0:
                sections.append(text[start:at].strip())
                start = at + 1
    return [*sections, text[start:].strip()]


def _parse_part(text: str, columns: Sequence[str], depth: int = 0) -> Term:
    if _is_column(text, columns):
        return Term(text)
    if len(branches := _split(text, "|")) > 1:
        return shared([_parse_part(branch, columns, depth) for branch in branches])
    if (call := _CALL.fullmatch(text)) is None:
        return Term(_unquote(text))
    if depth == _DEEPEST:
        raise InputError(f"A feature can hold at most {_DEEPEST} derivations within one another.")
    derivation, inside = call[1].lower(), call[2]
    first, *others = [inside] if _is_column(inside, columns) else _split(inside, ",")
    source = _parse_part(first, columns, depth + 1)
    if others and derivation in BY_NAME and BY_NAME[derivation].several_columns:
        if source != Term(source.column):
            raise InputError(f"{derivation}() reads several columns only as they are.")
        return Term(source.column, derivation, beside=tuple(map(_unquote, others)))
    setting = ",".join(others) if others else None
    return shared([Term(b.column, derivation, setting, b.steps, b.beside) for b in source.branches])


def _unquote(text: str) -> str:
    quoted = _QUOTED.fullmatch(text)
    return quoted[1].replace('""', '"') if quoted else text


def _settle(part: Term) -> Term:
    """The term with its derivations checked and their settings filled in."""
    settled = shared([_settle_branch(branch) for branch in part.branches])
    steps = [step.derivation for branch in settled.branches for step in branch.steps]
    if "window" in steps and (settled.alternatives or settled.inner):
        raise InputError("window() takes one column of times. Combine it with others by +.")
    return settled


def _settle_branch(part: Term) -> Term:
    if part.derivation is None:
        return Term(part.column)
    for derivation, _ in part.steps:
        if derivation not in BY_NAME:
            raise InputError(
                f"There is no column or derivation '{derivation}({part.column})'. "
                f"The derivations are: {', '.join(BY_NAME)}."
            )
    *inner, last = (Step(name, settle(BY_NAME[name], setting)) for name, setting in part.steps)
    return Term(part.column, last.derivation, last.setting, tuple(inner), part.beside)


def _settled(parts: Sequence[Term], columns: Sequence[str]) -> tuple[Term, ...]:
    """Checked parts, each once, with the window last."""
    settled = dict.fromkeys(
        shared([_with_real_names(branch, columns) for branch in _settle(part).branches])
        for part in parts
    )
    if not settled:
        raise InputError("A feature needs at least one column.")
    if sum(part.derivation == "window" for part in settled) > 1:
        raise InputError("A feature can hold only one window(). Make two features of it.")
    return tuple(sorted(settled, key=lambda part: part.derivation == "window"))


def _with_real_names(part: Term, columns: Sequence[str]) -> Term:
    first, *beside = (find_column(name, columns) for name in (part.column, *part.beside))
    return replace(part, column=first, beside=tuple(beside))


def _spell(part: Term, *, always_quote: bool) -> str:
    # A bar needs quotes only beside other bars, so `fold(a|b)` stays the name of that column's.
    def quoted(column: str) -> str:
        if always_quote or _NEEDS_QUOTES.search(column) or (part.alternatives and "|" in column):
            return '"' + column.replace('"', '""') + '"'
        return column

    spellings = []
    for branch in part.branches:
        spelling = ",".join(map(quoted, (branch.column, *branch.beside)))
        for derivation, setting in branch.steps:
            is_plain = setting is None or (derivation, setting) == ("subnet", "24")
            spelling = f"{derivation}({spelling}{'' if is_plain else f',{setting}'})"
        spellings.append(spelling)
    return "|".join(spellings)
