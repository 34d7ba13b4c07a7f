"""Written dates and times, taken apart into numbers for a whole array at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stree_core.features.coding.column import (
    TEXT,
    Column,
    Mask,
    as_codes,
    as_mask,
    extract,
    integers,
    lengths,
    matches,
)
from stree_core.features.coding.ordering import Longs, text_buffers
from stree_core.features.derive.characters import fold_text

Moments = NDArray[np.datetime64]

NO_TIME = np.datetime64("NaT", "ms")

_MONTHS = (  # how they begin in English, German, French, Spanish, Portuguese, Italian and Dutch
    "jan ene gen",
    "feb fev",
    "mar mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt out ott",
    "nov",
    "dec dez dic",
)
# Hours from UTC. Abbreviations that several zones share, such as CST and IST, are left out.
_ZONES = {"": 0, "z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "cet": 1, "cest": 2, "eet": 2}
_ZONES |= {"eest": 3, "msk": 3, "jst": 9, "kst": 9, "aest": 10, "aedt": 11, "edt": -4, "est": -5}
_ZONES |= {"cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}

_REWRITES = (
    (r"[\s\p{Zs}]+", " "),
    (r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? | ?[(\[][a-z][^\d]*[)\]]$", ""),
    (r"^(\pL+ \d{1,2}) (\d{1,2}:.*) (\d{4})$", r"\1 \3 \2"),  # oct 10 20:19:24 +0000 2018
    (r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d)(\d\d)(\d\d)?", r"\1-\2-\3 \4:\5:\6"),
    (r"^(\d{4})(\d\d)(\d\d)($|[t ])", r"\1-\2-\3\4"),
    (r"^(\d{1,2})([a-z]{3})(\d{2,4})", r"\1 \2 \3"),
)
_GAP = r"(?:st|nd|rd|th|er)?(?: de | of |[-/., 年月년월]+)"
_MOMENT = (
    rf"(?P<first>\d{{1,4}}|\p{{Latin}}{{3,}}){_GAP}(?P<second>\d{{1,2}}|\p{{Latin}}{{3,}}){_GAP}"
    r"(?P<third>\d{4}|\d{1,2})[日일.]?"
    r"(?:(?:,? at |[t ,_:-]+)(?P<hour>\d{1,2})(?:[:.](?P<minute>\d\d)"
    r"(?:[:.](?P<seconds>\d\d)?(?:[.,](?P<fraction>\d{1,3})\d*)?)?)? ?(?:(?P<half>[ap])\.?m\.?)?)?"
    r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?: [a-z]+)?)?"
)
_PLAIN_CLOCK = r"[^:]*[ t](?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d.*|[^:].*)?"
_CENTURY_TURNS_AT = 69  # as in POSIX: 68 is 2068, and 69 is 1969


@dataclass(frozen=True, eq=False)
class WrittenDates:
    """A date's three fields in their written order, and the time of day."""

    first: Longs
    second: Longs
    third: Longs
    year_leads: Mask
    month_name_leads: Mask
    open_order: Mask  # all numbers, and no long year before them: 01/02/2024
    dotted: Mask
    clock: Longs  # milliseconds after the date's midnight in UTC
    readable: Mask

    @classmethod
    def of(cls, values: pa.Array) -> Self:
        """A log has far fewer hours than moments, so the slow patterns see each hour once."""
        on_the_hour, past = _split_off_minutes(values)
        hours = Column.of(on_the_hour)
        fields = {
            name: field[hours.codes] for name, field in vars(cls._parse(hours.values)).items()
        }
        return cls(**fields | {"clock": fields["clock"] + past})

    @classmethod
    def _parse(cls, values: pa.Array) -> Self:
        written = pc.utf8_lower(values)
        for pattern, replacement in _REWRITES:
            written = pc.replace_substring_regex(written, pattern, replacement)
        fields = extract(written, _MOMENT)
        first, second = integers(fields["first"], -1), integers(fields["second"], -1)
        year_leads = (first >= 0) & (lengths(fields["first"]) == 4)
        clock, readable = _clock(fields)
        return cls(
            first=np.where(first < 0, _month_numbers(fields["first"], first < 0), first),
            second=np.where(second < 0, _month_numbers(fields["second"], second < 0), second),
            third=integers(fields["third"]),
            year_leads=year_leads,
            month_name_leads=first < 0,
            open_order=(first >= 0) & (second >= 0) & ~year_leads,
            dotted=matches(written, r"\d+\. ?\d+\..*"),
            clock=clock,
            readable=readable & (year_leads | (lengths(fields["third"]) > 1)),
        )

    def moments(self, order: str) -> Moments:
        """In UTC, reading open dates day-first, month-first or year-first."""
        year_first = self.year_leads | (self.open_order & (order == "year-first"))
        month_first = self.month_name_leads | (self.open_order & (order == "month-first"))
        year = np.where(year_first, self.first, self.third)
        century = np.where(year < _CENTURY_TURNS_AT, 2000, 1900)
        year = np.where((year < 100) & ~self.year_leads, year + century, year)
        month = np.where(month_first, self.first, self.second)
        day = np.where(year_first, self.third, np.where(month_first, self.second, self.first))
        months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
        exists = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
        moments = days.astype("datetime64[ms]") + self.clock.astype("timedelta64[ms]")
        return np.where(self.readable & exists, moments, NO_TIME)


def _split_off_minutes(values: pa.Array) -> tuple[pa.Array, Longs]:
    """The texts with a plain clock's minutes and seconds set to zero, and those in milliseconds."""
    content, starts = text_buffers(values)
    content = np.concatenate([content, np.zeros(8, np.uint8)])
    rows = np.flatnonzero(matches(values, _PLAIN_CLOCK))
    colon = starts[rows] + pc.find_substring(values, ":").to_numpy()[rows]
    past = np.zeros(len(values), np.int64)
    for milliseconds in (60_000, 1000):
        tens, ones = (content[colon + step].astype(np.int64) - ord("0") for step in (1, 2))
        past[rows] += (tens * 10 + ones) * milliseconds
        content[colon + 1] = content[colon + 2] = ord("0")
        goes_on = (content[colon + 3] == ord(":")) & (colon + 3 < starts[rows + 1])
        rows, colon = rows[goes_on], colon[goes_on] + 3
    buffers = [None, pa.py_buffer(starts), pa.py_buffer(content)]
    return pa.Array.from_buffers(TEXT, len(values), buffers), past


def _month_numbers(fields: pa.Array, is_word: Mask) -> Longs:
    """From 1 to 12, or 0 for what is no month's name."""
    words = pc.unique(fields.filter(pa.array(is_word)).drop_null())
    numbers = [_month_number(fold_text(word)) for word in words.to_pylist()]
    return np.array([*numbers, 0], np.int64)[as_codes(pc.index_in(fields, words))]


def _month_number(word: str) -> int:
    named = (n for n, starts in enumerate(_MONTHS, 1) if word.startswith(tuple(starts.split())))
    return next(named, 0)


def _clock(fields: dict[str, pa.Array]) -> tuple[Longs, Mask]:
    hour, minute, second = (integers(fields[name]) for name in ("hour", "minute", "seconds"))
    afternoon = as_mask(pc.equal(fields["half"], "p"))
    hour = np.where((lengths(fields["half"]) > 0) & (hour <= 12), hour % 12 + 12 * afternoon, hour)
    zone = as_codes(pc.index_in(fields["zone"], pa.array(list(_ZONES), fields["zone"].type)))
    offset = integers(fields["hours"]) * 60 + integers(fields["minutes"])
    offset = np.where(as_mask(pc.equal(fields["sign"], "-")), -offset, offset)
    offset += np.array(list(_ZONES.values()))[zone] * 60
    milliseconds = integers(pc.utf8_rpad(fields["fraction"], 3, "0"))
    clock = ((hour * 60 + minute - offset) * 60 + second) * 1000 + milliseconds
    possible = (hour * 60 + minute <= 24 * 60) & (minute < 60) & (second <= 60)
    return clock, possible & (zone >= 0) & (np.abs(offset) <= 18 * 60)
