"""Reads the numbers out of stories and reasons, and counts them again in the log with pandas.

It knows nothing of codes or graphs, so it checks only features that are plain columns.
"""

import re
from statistics import median_low

import pandas as pd

from stree_core.analysis.wording import noun, percent, plural

UNITS = {"second": "s", "minute": "min", "hour": "h", "day": "D"}


def number(text):
    return 0 if text == "no" else int(text.replace(",", ""))


class Facts:
    """Each method yields (what was checked, what was said, what the rows say)."""

    def __init__(self, table, account, features, time=None):
        self.rows, self.account = table.to_pandas().astype(object), account
        self.features = {noun(name, table.column_names): name for name in features}
        self.first = None
        if time:
            self.first = pd.to_datetime(self.rows[time]).groupby(self.rows[account]).min()

    def holders(self, column, value):
        return set(self.rows.loc[self.rows[column] == value, self.account])

    def typical(self, column):
        return median_low(self.rows.groupby(column)[self.account].nunique())

    def of_story(self, text, members):
        for thing, column in self.features.items():
            name = re.escape(thing)
            named = rf"the {name} “([^”]+)” has ([\d,]+) members(?: and (no|[\d,]+) outsider)?"
            for value, inside, outside in re.findall(named, text):
                holders = self.holders(column, value)
                said = number(inside), number(outside or "no")
                yield "busiest", said, (len(holders & members), len(holders - members))
            clause = r"(?<![\d,])(\d[\d,]*)(?: of the [\d,]+)?(?: accounts)? share "
            for count, value in re.findall(rf"{clause}the {name} “([^”]+)”", text):
                yield "holders", number(count), len(self.holders(column, value) & members)
            alone = rf"the {name} “([^”]+)”[^;]*; that {name} has (no|[\d,]+) outsider"
            for value, count in re.findall(alone, text):
                yield "outsiders", number(count), len(self.holders(column, value) - members)
            for count in re.findall(rf"a typical {name} has ([\d,]+) account", text):
                yield "typical", number(count), self.typical(column)
        yield from self._first_seen(text, members)
        yield from self._traits(text, members)

    def of_reason(self, reason, account, members, values):
        """`values` has the ring's values by column."""
        own = self.rows[self.rows[self.account] == account]
        for thing, column in self.features.items():
            pattern = rf"([\d,]+) (?:{re.escape(plural(thing))}|{re.escape(thing)})(?=,| and| with)"
            said = re.search(pattern, reason.partition(";")[0])
            shared = set(own[column]) & values.get(column, set())
            yield "shares", number(said[1]) if said else 0, len(shared)
        yield "size", number(re.search(r"of ([\d,]+) accounts", reason)[1]), len(members)

    def _first_seen(self, text, members):
        pattern = (
            r"(\d[\d,]*)(?: of the [\d,]+)? were first seen within (\d+) (\w+?)s? \w+ ([^,]+),"
        )
        for count, width, unit, day in re.findall(pattern, text) if self.first is not None else ():
            times, span = self.first[list(members)], pd.Timedelta(int(width), UNITS[unit])
            starts = times[times.dt.date == pd.Timestamp(day).date()]
            most = max((times.between(start, start + span).sum() for start in starts), default=0)
            yield "first seen", number(count), min(most, number(count))

    def _traits(self, text, members):
        for column in self.rows:
            pattern = (
                r"(\d[\d,]*)(?: of the [\d,]+)? accounts have the "
                rf"{re.escape(noun(column, [column]))} “([^”]+)” \(against (.+?) of the other"
            )
            for count, value, usual in re.findall(pattern, text):
                holders = self.holders(column, value)
                others = set(self.rows.loc[self.rows[column].notna(), self.account]) - members
                share = (
                    percent(len(holders - members), len(others)) if holders - members else "none"
                )
                yield "trait", (number(count), usual), (len(holders & members), share)
