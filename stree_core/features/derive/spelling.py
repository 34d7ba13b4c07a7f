"""Feature names: `device_id`, `subnet(ip,16)`, `product+window(time,1h)`.

A real column name always wins over any other reading. Inside a derivation or a combination, a
name may be put in double quotes, with its own quotes doubled.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from stree_core.errors import InputError
from stree_core.features.derive.derivations import BY_NAME, settle, width_words
from stree_core.features.roles.model import MODES, Mode, Roles
from stree_core.ingest import find_column
from stree_core.ingest.names import fold

_CALL = re.compile(r"(\w+)\((.*)\)", re.DOTALL)
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_NEEDS_QUOTES = re.compile(r'[+(),:"]|^\s|\s$')
_NOUNS = {
    "subnet": "subnet",
    "phone": "number",
    "phone_prefix": "prefix",
    "domain": "domain",
    "mailbox": "mailbox",
    "prefix": "prefix",
}


@dataclass(frozen=True)
class Term:
    """A column as it is, or through one derivation. A feature is one part, or several combined."""

    column: str
    derivation: str | None = None  # the name of one of DERIVATIONS
    setting: str | None = None


def parse_feature(spelling: str, columns: Sequence[str]) -> tuple[str, Mode | None]:
    """The canonical feature name and the mode, if any, in `COL[:MODE]`."""
    name, mode = _split_mode(spelling, columns)
    return build_feature(parts_of(name, columns), columns), mode


def build_feature(parts: Sequence[Term], columns: Sequence[str]) -> str:
    """The canonical name of the feature that combines `parts`."""
    settled = _settled(parts, columns)
    if len(settled) == 1 and settled[0].derivation is None:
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
    return tuple(dict.fromkeys(part.column for part in parts_of(name, columns)))


def columns_in_use(roles: Roles, columns: Sequence[str], *, shown: bool = True) -> tuple[str, ...]:
    """The columns that `roles` names, in the log's order. Encoding does not need those shown."""
    named = [roles.account, roles.time, roles.label, *(roles.traits or ())]
    named += [roles.amount, roles.currency, roles.direction, roles.guest]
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
    noun = _NOUNS.get(part.derivation or "", "")
    if part.derivation == "subnet" and part.setting != BY_NAME["subnet"].default:
        noun = f"/{part.setting} subnet"
    return part.column if part.column.lower().endswith(noun) else f"{part.column} {noun}"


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
    pieces, start, depth, quoted = [], 0, 0, False
    for at, character in enumerate(text):
        quoted ^= character == '"'
        if not quoted:
            depth += (character == "(") - (character == ")")
            if character == separator and depth == 0:
                pieces.append(text[start:at].strip())
                start = at + 1
    return [*pieces, text[start:].strip()]


def _parse_part(text: str, columns: Sequence[str]) -> Term:
    call = _CALL.fullmatch(text)
    if call is None or _is_column(text, columns):
        return Term(_unquote(text))
    derivation, inside = call[1].lower(), call[2]
    if _is_column(inside, columns):
        return Term(inside, derivation)
    column, *settings = _split(inside, ",")
    return Term(_unquote(column), derivation, ",".join(settings) if settings else None)


def _unquote(text: str) -> str:
    quoted = _QUOTED.fullmatch(text)
    return quoted[1].replace('""', '"') if quoted else text


def _settle(part: Term) -> Term:
    if part.derivation is None:
        return Term(part.column)
    if part.derivation not in BY_NAME:
        raise InputError(
            f"There is no column or derivation '{part.derivation}({part.column})'. "
            f"The derivations are: {', '.join(BY_NAME)}."
        )
    return Term(part.column, part.derivation, settle(BY_NAME[part.derivation], part.setting))


def _settled(parts: Sequence[Term], columns: Sequence[str]) -> tuple[Term, ...]:
    """Checked parts, each once, with the window last."""
    settled = dict.fromkeys(
        Term(find_column(part.column, columns), part.derivation, part.setting)
        for part in map(_settle, parts)
    )
    if not settled:
        raise InputError("A feature needs at least one column.")
    if sum(part.derivation == "window" for part in settled) > 1:
        raise InputError("A feature can hold only one window(). Make two features of it.")
    return tuple(sorted(settled, key=lambda part: part.derivation == "window"))


def _spell(part: Term, *, always_quote: bool) -> str:
    column = part.column
    if always_quote or _NEEDS_QUOTES.search(column):
        column = '"' + column.replace('"', '""') + '"'
    if part.derivation is None:
        return column
    is_plain = part.setting is None or (part.derivation, part.setting) == ("subnet", "24")
    return f"{part.derivation}({column}{'' if is_plain else f',{part.setting}'})"
