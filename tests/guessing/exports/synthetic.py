"""Fills the layouts of `layouts.toml` with synthetic rows.

A layout lists its columns as `Header = kind`, then the marks of the roles that they should get.
The rows come from one small world of people, things and events, in which twelve people share
their devices, addresses, phones and cards.
"""

import re
import tomllib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from zlib import crc32

import pyarrow as pa

PEOPLE, EVENTS, RING = 300, 900, 12
START, SPAN = 1_740_000_000, 30 * 86_400
_FIELD = re.compile(r"(.+?) = (\w+)(?::(\S+))?(?: /(\d+))?(?: ([!+?@$#~]+))?")
_SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]


@dataclass(frozen=True)
class Field:
    header: str
    kind: str
    detail: str
    filled: int  # percent of the people
    marks: str


@dataclass(frozen=True)
class Layout:
    name: str
    of_people: bool  # one row each, and not several
    needs_headers: bool  # whether the rows alone do not tell the account
    missed: str  # what the guess gets wrong, if anything
    fields: tuple[Field, ...]

    def marked(self, marks):
        return {field.header for field in self.fields if set(field.marks) & set(marks)}


@dataclass(frozen=True)
class Row:
    number: int
    person: int
    order: int
    second: int
    item: int
    peer: int


def read_layouts(file="layouts.toml"):
    written = tomllib.loads((Path(__file__).parent / file).read_text("utf-8"))
    return [
        Layout(
            name,
            entry["rows"] == "people",
            entry.get("needs_headers", False),
            entry.get("missed", ""),
            tuple(_field(text.strip()) for text in entry["columns"].split(";") if text.strip()),
        )
        for name, entry in written.items()
    ]


def _field(text):
    header, kind, detail, filled, marks = _FIELD.fullmatch(text).groups()
    return Field(header, kind, detail or "", int(filled or 100), marks or "")


def fill(layout, seed=0):
    rows = _rows(layout.of_people, Random(seed))
    return pa.table(
        {field.header: pa.array(_cells(field, rows, seed), pa.string()) for field in layout.fields}
    )


def _rows(of_people, draw):
    rows, second = [], START
    for order in range(PEOPLE if of_people else EVENTS * 3 // 4):
        person = order if of_people else int(PEOPLE * draw.random() ** 1.5)
        second += 1 + int(draw.expovariate(EVENTS / SPAN)) * (draw.random() < 0.7)
        for _ in range(1 if of_people else draw.choice([1, 1, 1, 2])):
            item, peer = int(120 * draw.random() ** 2.5), int(PEOPLE * draw.random() ** 2)
            rows.append(Row(len(rows), person, order, second, item, peer))
    return rows


def _cells(field, rows, seed):
    owner, write = _KINDS[field.kind]
    # Columns of one kind agree about their owner, unless they are drawn for each row.
    salt = f"{seed} {field.header if owner is _row else field.kind.removeprefix('peer_')}"
    salt += " row" * (owner is _row and field.header in _KINDS)  # a header may be a kind's name
    cells = {}
    for row in rows:
        if (key := owner(row)) not in cells:
            cell = write(Random(crc32(f"{salt} {key}".encode())), key, field.detail)
            cells[key] = str(cell) or None
    blank = "0" if field.detail == "0" else None
    return [cells[owner(row)] if row.person * 37 % 100 < field.filled else blank for row in rows]


def _row(row):
    return row.number


def _person(row):
    return row.person


def _household(row):
    """The ring is one household, and everyone else their own."""
    return 0 if row.person < RING else row.person


def _connection(row):
    return _household(row) + (1000 if row.order % 4 == 0 and row.person >= RING else 0)


def _word(draw, syllables=3):
    return "".join(draw.choices(_SYLLABLES, k=syllables))


def _words(draw, count):
    return " ".join(_word(draw, draw.randint(1, 3)) for _ in range(count))


def _listed(draw, size, make):
    """One of a fixed list of this size, whose first entries are the commonest."""
    return make(Random(int(int(size) * draw.random() ** 2)))


def _hex(draw, digits):
    return f"{draw.getrandbits(4 * digits):0{digits}x}"


def _token(draw, _, prefix):
    return prefix + "".join(draw.choices("ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijk0123456789", k=14))


def _uuid(draw, *_):
    return "-".join(_hex(draw, digits) for digits in (8, 4, 4, 4, 12))


def _number(draw, _, digits):
    size = int(digits or 0) or 7
    return draw.randrange(10 ** (size - 1), 10**size)


def _rank(_, owner, prefix):
    return f"{prefix}{owner + 1}"


def _name(draw, *_):
    return f"{_listed(draw, 60, _word).title()} {_word(draw).title()}"


def _email(draw, *_):
    return f"{_word(draw)}{draw.randrange(99)}@{draw.choice(['mail', 'post', 'inbox'])}.example"


def _street(draw, *_):
    return f"{draw.randint(1, 999)} {_word(draw).title()} {draw.choice(['St', 'Ave', 'Road'])}"


def _wallet(draw, *_):
    return "0x" + _hex(draw, 40)


def _moment(second, pattern):
    return datetime.fromtimestamp(second, UTC).strftime(pattern.replace("_", " ") or "%F %T")


def _colour(draw):
    return _hex(draw, 6).upper()


def _picture(draw, *_):
    stock = f"themes/theme{int(19 * draw.random() ** 4)}"
    return f"http://img.example/{stock if draw.random() < 0.7 else _hex(draw, 12)}/bg.png"


_BY_OWNER = {
    _person: {
        "id": _token,
        "uuid": _uuid,
        "number": _number,
        "rank": _rank,
        "handle": lambda draw, *_: _word(draw) + draw.choice(["", "_x", "7", "88"]),
        "email": _email,
        "name": _name,
        "first": lambda draw, *_: _listed(draw, 150, _word).title(),
        "last": lambda draw, *_: _listed(draw, 900, _word).title(),
        "company": lambda draw, *_: f"{_word(draw)} {_word(draw, 2)} LLC".upper(),
        "wallet": _wallet,
        "born": lambda draw, _, form: _moment(draw.randrange(10**9), form or "%Y-%m-%d"),
        "joined": lambda draw, _, form: _moment(START - draw.randrange(10**8), form),
        "place": lambda draw, _, size: _listed(draw, size, _word).title(),
        "zip": lambda draw, *_: _listed(draw, 500, lambda one: _number(one, 0, 5)),
        "age": lambda draw, *_: draw.randint(18, 80),
        "tally": lambda draw, *_: int(draw.lognormvariate(5, 2)),
        "degrees": lambda draw, *_: f"{draw.uniform(-90, 90):.4f}",
        "bio": lambda draw, *_: _words(draw, 9),
        "last4": lambda draw, *_: _number(draw, 0, 4),
        "picture": _picture,
        "colour": lambda draw, *_: _listed(draw, draw.choice([3, 20, 5000]), _colour),
        "agent": lambda draw, *_: _listed(
            draw, 60, lambda one: f"Mozilla/5.0 (X11; Linux x86_64) Kit/{one.randrange(999)}.36"
        ),
    },
    _household: {
        "device": _token,
        "device_number": _number,
        "phone": lambda draw, *_: f"+1415{draw.randrange(2_000_000, 9_999_999)}",
        "street": _street,
    },
    _connection: {"ip": lambda draw, *_: ".".join(str(draw.randint(11, 99)) for _ in range(4))},
    _row: {
        "serial": lambda draw, row, first: row + int(first or 0),
        "token": _token,
        "guid": _uuid,
        "hash": lambda draw, *_: "0x" + _hex(draw, 64),
        "long": _number,
        "money": lambda draw, _, sign: f"{sign}{draw.lognormvariate(3.5, 1):.2f}",
        "round": lambda draw, _, zeros: int(draw.lognormvariate(3, 1) + 1) * 10 ** int(zeros),
        "measure": lambda draw, _, scale: int(draw.lognormvariate(int(scale or 4), 1)),
        "small": lambda draw, _, most: draw.randint(1, int(most or 5)),
        "of": lambda draw, _, choices: draw.choice(choices.split(",")).replace("_", " "),
        "word": lambda draw, _, size: _listed(draw, size, _word),
        "phrase": lambda draw, _, size: _listed(draw, size, lambda one: _words(one, 6)),
        "code": lambda draw, _, size: _listed(draw, size, lambda one: _number(one, 0, 5)),
        "guids": lambda draw, _, size: _listed(draw, size, _uuid),
        "text": lambda draw, *_: _words(draw, 12),
        "empty": lambda *_: "",
    },
    lambda row: row.order: {
        "order": lambda draw, order, prefix: f"{prefix}{1000 + order}",
        "session": _uuid,
    },
    lambda row: row.second: {
        "time": lambda draw, second, form: _moment(second, form),
        "date": lambda draw, second, form: _moment(second, form or "%Y-%m-%d"),
        "epoch": lambda draw, second, zeros: f"{second}{zeros}",
    },
    lambda row: row.second // 12: {
        "block": lambda draw, block, _: block - 130_000_000,
        "block_hash": lambda draw, *_: "0x" + _hex(draw, 64),
    },
    lambda row: (row.second - START) // 3600: {"step": lambda draw, hour, _: hour + 1},
    lambda row: row.item: {
        "item": _token,
        "item_number": _number,
        "item_rank": _rank,
        "title": lambda draw, *_: _words(draw, 4).title(),
        "price": lambda draw, *_: f"{draw.randint(3, 90)}.99",
        "url": lambda draw, *_: f"https://{_word(draw)}.example/{_word(draw)}",
        "contract": _wallet,
    },
    lambda row: row.item % 45: {
        "shop": _number,
        "shop_rank": _rank,
        "shop_name": lambda draw, *_: f"{_word(draw)} {_word(draw, 2)} Ltd".title(),
        "shop_street": _street,
    },
    lambda row: row.order * 7 % 11: {"staff": _name},
    lambda row: row.peer: {
        "peer_id": _token,
        "peer_uuid": _uuid,
        "peer_number": _number,
        "peer_rank": _rank,
        "peer_email": _email,
        "peer_wallet": _wallet,
    },
    lambda row: row.person < RING: {"fraud": lambda _, bad, words: words.split(",")[bad]},
}
_KINDS = {
    kind: (owner, write) for owner, kinds in _BY_OWNER.items() for kind, write in kinds.items()
}
