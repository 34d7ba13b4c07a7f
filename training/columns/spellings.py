"""The ways in which a synthetic column spells its values.

Each function takes a random generator and the keys of a column's owners, such as the numbers of
its people, and gives a text for each. It draws its style once, so a column is all of one style.
"""

import json
import string
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from random import Random

Keys = Sequence[int]
Spelling = Callable[[Random, Keys], list[str]]

START = 1_700_000_000
_SYLLABLES = [one + other for one in "bdfgklmnprstvz" for other in "aeiou"]
_DATES = ("%Y-%m-%d", "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %B %Y", "%Y%m%d", "%d.%m.%Y")


def made_up(draw: Random, syllables: int = 3) -> str:
    return "".join(draw.choices(_SYLLABLES, k=syllables))


def _sentence(draw: Random, words: int) -> str:
    return " ".join(made_up(draw, draw.randint(1, 3)) for _ in range(words))


def _hex(draw: Random, digits: int) -> str:
    return f"{draw.getrandbits(4 * digits):0{digits}x}"


def _uuid(draw: Random) -> str:
    return "-".join(_hex(draw, digits) for digits in (8, 4, 4, 4, 12))


def _each(make: Callable[[Random], object]) -> Spelling:
    return lambda draw, keys: [str(make(draw)) for _ in keys]


def _listed(make: Callable[[Random], object], *sizes: int) -> Spelling:
    """Values from a fixed list of one of these sizes, whose first entries are the commonest."""

    def spell(draw: Random, keys: Keys) -> list[str]:
        entries = [str(make(draw)) for _ in range(draw.choice(sizes))]
        skew = draw.uniform(1.5, 4)
        return [entries[int(len(entries) * draw.random() ** skew)] for _ in keys]

    return spell


def _one_of(*styles: str) -> Spelling:
    def spell(draw: Random, keys: Keys) -> list[str]:
        words = draw.choice(styles).split(",")
        return draw.choices(words, [0.3**place for place in range(len(words))], k=len(keys))

    return spell


def _numbers(draw: Random, keys: Keys, low: int, high: int) -> list[int]:
    return draw.sample(range(low, max(high, low + 2 * len(keys))), len(keys))


def _token(draw: Random, keys: Keys) -> list[str]:
    prefix, size = draw.choice(["", "", made_up(draw, 1) + "_", "A"]), draw.randint(8, 22)
    letters = draw.choice([string.ascii_letters, string.ascii_uppercase]) + string.digits
    return [prefix + "".join(draw.choices(letters, k=size)) for _ in keys]


def _number(draw: Random, keys: Keys) -> list[str]:
    digits = draw.choice([5, 6, 6, 7, 8, 9, 10, 12, 16])
    low = draw.choice([10 ** (digits - 1), 10 ** (digits - 1), 1])
    return list(map(str, _numbers(draw, keys, low, 10**digits)))


def _serial(draw: Random, keys: Keys) -> list[str]:
    first, step = draw.choice([0, 1, 1, 1000, draw.randrange(10**9)]), draw.choice([1, 1, 1, 3, 9])
    return [str(first + key * step + draw.randrange(step)) for key in keys]


def _prefixed(draw: Random, keys: Keys) -> list[str]:
    prefix = draw.choice(["u", "C", "d", "ID-", "#", made_up(draw, 2) + "_"])
    return [prefix + number for number in draw.choice([_serial, _number, _padded])(draw, keys)]


def _padded(draw: Random, keys: Keys) -> list[str]:
    digits = draw.choice([5, 6, 6, 8])
    top = draw.choice([len(keys), 10 ** (digits - 2), 10**digits - 1])
    return [f"{number:0{digits}}" for number in _numbers(draw, keys, 1, top)]


def _handle(draw: Random, keys: Keys) -> list[str]:
    digits = draw.choice([0, 0.3, 0.8])
    return [
        made_up(draw, draw.randint(3, 5)) + (str(draw.randrange(999)) * (draw.random() < digits))
        for _ in keys
    ]


def _full_name(draw: Random, keys: Keys) -> list[str]:
    form = draw.choice(["{} {}", "{} {}", "{1}, {0}"])
    names = map(form.format, *(SPELLINGS[part](draw, keys) for part in ("given_name", "surname")))
    return list(map(draw.choice([str, str, str.upper]), names))


def _phone(draw: Random, keys: Keys) -> list[str]:
    form = draw.choice(["+1415{}{}", "(415) {}-{}", "0171{}{}", "44770{}{}", "415-{}-{}"])
    return [form.format(draw.randint(200, 999), draw.randint(1000, 9999)) for _ in keys]


def _url(draw: Random, keys: Keys) -> list[str]:
    site = draw.choice(["", "https://shop.example", None])
    return [
        f"{f'https://{made_up(draw)}.example' if site is None else site}/{made_up(draw)}/{key}"
        for key in keys
    ]


def _moments(patterns: Sequence[str]) -> Spelling:
    def spell(draw: Random, keys: Keys) -> list[str]:
        pattern = draw.choice(patterns)
        return [datetime.fromtimestamp(key, UTC).strftime(pattern) for key in keys]

    return spell


def _epoch(draw: Random, keys: Keys) -> list[str]:
    ending = draw.choice(["", "", "000", ".000000"])
    return [f"{key}{ending}" for key in keys]


def _counter(draw: Random, keys: Keys) -> list[str]:
    unit = draw.choice([1, 1, 3600, 86_400, 86_400])
    return [str((key - START) // unit + 1) for key in keys]


def _calendar(draw: Random, keys: Keys) -> list[str]:
    return [str(int(part)) for part in _moments(("%H", "%d", "%w", "%m"))(draw, keys)]


def _lognormal(form: str, middles: tuple[float, float], spreads: tuple[float, float]) -> Spelling:
    def spell(draw: Random, keys: Keys) -> list[str]:
        middle, spread = draw.uniform(*middles), draw.uniform(*spreads)
        written = draw.choice(form.split("|"))
        return [written.format(draw.lognormvariate(middle, spread)) for _ in keys]

    return spell


def _bounded(draw: Random, keys: Keys) -> list[str]:
    low, width = draw.choice([0, 1, draw.randint(10, 400)]), draw.choice([20, 40, 60, 100, 150])
    return [str(low + draw.randrange(width)) for _ in keys]


def _mostly_zero(draw: Random, keys: Keys) -> list[str]:
    share = draw.uniform(0.02, 0.45)
    return [f"{draw.expovariate(0.1) * (draw.random() < share):.2f}" for _ in keys]


def _flag(*styles: str) -> Spelling:
    """Two words. They follow the keys where those are 0 and 1, as for the label."""

    def spell(draw: Random, keys: Keys) -> list[str]:
        words, share = draw.choice(styles).split(","), draw.uniform(0.05, 0.9)
        return [
            words[key if len(keys) <= 2 and key <= 1 else draw.random() < share] for key in keys
        ]

    return spell


def _street(draw: Random) -> str:
    return f"{made_up(draw).title()} {draw.choice(['St', 'Ave', 'Road', 'Lane', 'Gardens'])}"


def _picture(draw: Random) -> str:
    name = f"stock{draw.randrange(9)}" if draw.random() < 0.6 else _hex(draw, 12)
    return f"https://img.example/{name}.png"


SPELLINGS: dict[str, Spelling] = {
    "token": _token,
    "number": _number,
    "short_number": lambda draw, keys: list(map(str, _numbers(draw, keys, 1000, 18_000))),
    "serial": _serial,
    "prefixed": _prefixed,
    "padded": _padded,
    "uuid": _each(_uuid),
    "hexadecimal": _each(lambda draw: _hex(draw, 16)),
    "hash": _each(lambda draw: "0x" + _hex(draw, 64)),
    "wallet": _each(lambda draw: "0x" + _hex(draw, 40)),
    "masked": _each(lambda draw: f"4{draw.randrange(10**5):05}******{draw.randrange(10**4):04}"),
    "iban": _each(lambda draw: f"DE{draw.randrange(10**20):020}"),
    "block": lambda _, keys: [str(key - 120_000_000) for key in keys],
    "handle": _handle,
    "email": _each(
        lambda draw: f"{made_up(draw)}{draw.randrange(99)}@{draw.choice('abc')}.example"
    ),
    "phone": _phone,
    "dialled": lambda draw, keys: [f"2547{n}" for n in _numbers(draw, keys, 10**7, 10**8)],
    "counted": lambda _, keys: [str(key + 1) for key in keys],
    "ip": _each(lambda draw: ".".join(str(draw.randint(11, 220)) for _ in range(4))),
    "url": _url,
    "full_name": _full_name,
    "display_name": _each(lambda draw: _sentence(draw, draw.choice([1, 2, 2, 3])).title()),
    "given_name": _listed(lambda draw: made_up(draw).title(), 80, 400, 3000),
    "surname": _listed(lambda draw: made_up(draw).title(), 500, 5000),
    "company": _each(lambda draw: f"{made_up(draw)} {made_up(draw, 2)} Ltd".title()),
    "street": _each(lambda draw: f"{draw.randint(1, 999)} {_street(draw)}"),
    "bare_street": _listed(_street, 60, 400, 3000),
    "place": _listed(lambda draw: made_up(draw).title(), 5, 20, 60, 300, 1500),
    "postcode": _listed(lambda draw: draw.randint(10_000, 99_999), 40, 300, 3000),
    "six_digits": _each(lambda draw: draw.randrange(10**5, 10**6)),
    "last4": _each(lambda draw: f"{draw.randrange(10**4):04}"),
    "birthday": lambda draw, keys: SPELLINGS["date"](
        draw, [draw.randrange(-(10**9) // 2, 10**9) for _ in keys]
    ),
    "timestamp": _moments(
        ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M:%S")
    ),
    "date": _moments(_DATES),
    "epoch": _epoch,
    "counter": _counter,
    "calendar": _calendar,
    "money": _lognormal("{:.2f}", (1, 6), (0.5, 1.5)),
    "signed_money": _lognormal("${:,.2f}|{:.2f} €|£{:.0f}", (2, 6), (0.5, 1.5)),
    "cents": _lognormal("{:.0f}|{:.0f}00", (3, 8), (0.5, 1.5)),
    "round_number": _lognormal("{:.0f}00|{:.0f}000|{:.0f}000000000", (2, 5), (0.4, 1.2)),
    "measure": _lognormal("{:.0f}|{:.0f}|{:.0f}.0", (2, 9), (0.2, 1.2)),
    "tally": _lognormal("{:.0f}", (0, 9), (1.2, 2.8)),
    "decimal": _lognormal("{:.1f}|{:.4f}", (-1, 4), (0.2, 1)),
    "mostly_zero": _mostly_zero,
    "age": _each(lambda draw: draw.randint(18, 85)),
    "bounded": _bounded,
    "rating": _each(lambda draw: draw.choice([1, 2, 3, 4, 4, 5, 5, 5])),
    "small_count": _lognormal("{:.0f}", (0.3, 1.5), (0.3, 0.8)),
    "yes_no": _flag("0,1", "0,1", "false,true", "False,True", "N,Y", "no,yes"),
    "fraud_word": _flag("legit,fraud", "ham,spam", "normal,attack"),
    "outcome": _one_of(
        "success,failure",
        "SUCCESS,FAILED,CHALLENGE",
        "approved,declined",
        "ok,wrong password,locked",
    ),
    "http_status": _one_of("200,404,302,500", "200,401"),
    "state": _one_of("delivered,shipped,returned", "open,closed", "active,pending,archived"),
    "word": _listed(made_up, 2, 4, 8, 15, 40, 120),
    "versioned": _listed(
        lambda draw: f"{made_up(draw).title()} {draw.randint(1, 140)}.0", 8, 40, 200
    ),
    "agent": _listed(
        lambda draw: f"Mozilla/5.0 (X11; Linux) Kit/{draw.randrange(999)}.36 {made_up(draw)}",
        9,
        60,
        300,
    ),
    "listed_code": lambda draw, keys: _listed(
        draw.choice(
            [
                lambda d: d.randint(100, 9999),
                lambda d: d.randint(10**4, 10**6),
                lambda d: f"{d.choice('EKV')}{d.randint(10, 999)}",
            ]
        ),
        6,
        25,
        90,
        400,
    )(draw, keys),
    "listed_uuid": _listed(_uuid, 2, 5, 12, 30),
    "coupon": _listed(lambda draw: f"{made_up(draw, 2).upper()}{draw.choice([10, 20])}", 4, 50),
    "phrase": _listed(lambda draw: _sentence(draw, 6), 4, 12, 40),
    "title": _each(lambda draw: _sentence(draw, draw.randint(2, 6)).title()),
    "text": _each(lambda draw: _sentence(draw, draw.randint(6, 14))),
    "tags": lambda draw, keys: [
        json.dumps([f"t{int(900 * draw.random() ** 3)}" for _ in range(draw.randint(1, 3))])
        for _ in keys
    ],
    "setting": _one_of(
        "1,2,3", "web,shop", "a.app.example,b.app.example", "/login,/sso", "S01,S02"
    ),
    "picture": _each(_picture),
    "nothing": _each(lambda _: ""),
}
