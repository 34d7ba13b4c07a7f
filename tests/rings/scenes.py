"""Synthetic logs, each built around one thing that the ring method must cope with."""

from itertools import product

import numpy as np
import pandas as pd

import stree_core

DAY, START = 86_400, np.datetime64("2025-01-01T00:00:00")


class Scene:
    """One row an account. Everyone starts with a device, an address and a phone of their own."""

    def __init__(self, size=3000, seed=0):
        self.rng, self.size, self.taken, self.rings = np.random.default_rng(seed), size, 0, []
        self.times, self.traits, self.homes = None, {}, []
        self.columns = {
            "device": np.arange(size),
            "ip": (self.rng.choice(1 << 16, size) << 8) + self.rng.integers(1, 255, size),
            "phone": np.arange(size),
        }

    def take(self, count):
        self.taken += count
        return np.arange(self.taken - count, self.taken)

    def households(self, share=0.2, columns=("device", "ip"), chance=0.7):
        end = self.taken + share * self.size
        while self.taken < end:
            home = self.take(self.rng.choice([2, 3, 4, 5], p=[0.5, 0.25, 0.15, 0.1]))
            self.homes.append(home)
            for name in columns:
                if self.rng.random() < chance:
                    self.columns[name][home] = self.columns[name][home[0]]
        return self

    def hubs(self, sizes, addresses=1, reserved=False):
        """`reserved` puts them in 100.64.0.0/10."""
        first = (80 << 16) + (64 << 8) if reserved else 1 << 16
        for index, size in enumerate(sizes):
            hosts = self.rng.integers(addresses, size=size) + 1
            self.columns["ip"][self.take(size)] = (first + index << 8) + hosts
        return self

    def timed(self):
        """Give everyone a time of signing up within 90 days, a browser, a screen and a source."""
        self.times = self.rng.integers(90 * DAY, size=self.size)
        for name, count in (("browser", 25), ("screen", 15), ("source", 8)):
            odds = 1 / np.arange(1, count + 1)
            self.traits[name] = self.rng.choice(count, self.size, p=odds / odds.sum())
        return self

    def together(self, accounts=None, hours=None, alike=()):
        """Make these accounts, or else the latest ring, sign up at once and agree in traits."""
        accounts = self.rings[-1] if accounts is None else accounts
        if hours:
            start = self.rng.integers(10 * DAY, 70 * DAY)
            self.times[accounts] = start + self.rng.integers(int(hours * 3600), size=len(accounts))
        for name in alike:
            self.traits[name][accounts] = self.traits[name].max() + (name == "source")
        return self

    def office(self, size, joining=0, hours=None, alike=()):
        """An honest crowd on one address, of whom some may join at once."""
        staff = self.take(size)
        self.columns["ip"][staff] = self.columns["ip"][staff[0]]
        return self.together(staff, alike=alike).together(staff[:joining], hours)

    def stock_device(self, size):
        self.columns["device"][self.take(size)] = -1
        return self

    def launch(self, size, hours, campaign=0.0):
        arrivals = self.take(size)
        self.together(arrivals, hours)
        return self.together(arrivals[: int(campaign * size)], alike=["source"])

    def evenings(self):
        """Make every household so far sign up within an hour."""
        for home in self.homes:
            self.together(home, 1)
        return self

    def inside_hub(self, size):
        self.ring(size).columns["ip"][self.rings[-1]] = ((1 << 16) << 8) + 1
        return self

    def chain(self, size):
        members = self.ring(size).rings[-1]
        for place in range(1, size):
            column = self.columns[("device", "phone")[place % 2]]
            column[members[place]] = column[members[place - 1]]
        return self

    def ring(self, size, overlap=0, subnet=False, **n_values):
        members = self.take(size - overlap)
        if overlap:
            members = np.r_[members, self.rings[-1][:overlap]]
        for name, count in n_values.items():
            pool = self.columns[name][members[:count]]
            self.columns[name][members] = self.rng.permutation(np.resize(pool, size))
        if subnet:
            hosts = self.rng.choice(254, size, replace=False) + 1
            self.columns["ip"][members] = ((2 << 16) + len(self.rings) << 8) + hosts
        self.rings.append(members)
        return self

    def noise(self, name, n_values, skew=0.0):
        odds = np.arange(1.0, n_values + 1) ** -skew
        self.columns[name] = self.rng.choice(n_values, self.size, p=odds / odds.sum())
        return self

    def derived(self, name, source, n_values, faithful=1.0):
        """A column that follows from another, for a `faithful` share of accounts."""
        codes = np.unique(self.columns[source], return_inverse=True)[1]
        following = self.rng.integers(n_values, size=codes.max() + 1)[codes]
        stray = self.rng.integers(n_values, size=self.size)
        self.columns[name] = np.where(self.rng.random(self.size) < faithful, following, stray)
        return self

    def detect(self, *features, rename=None, **options):
        names = np.array([f"a{n}" for n in np.random.default_rng(0).permutation(self.size)])
        columns = self.columns | self.traits
        rows = {name: [f"{name}-{n}" for n in codes] for name, codes in columns.items()}
        if self.times is not None:
            rows["created_at"] = START + self.times
        rows["ip"] = [
            ".".join(map(str, (n + (20 << 24)).to_bytes(4))) for n in self.columns["ip"].tolist()
        ]
        frame = pd.DataFrame({"account": names, **rows}).rename(columns=rename or {})
        spelled = [f"{name}:resource" for name in features or [*self.columns, "subnet(ip)"]]
        result = stree_core.detect(frame, account="account", features=spelled, **options)
        return Outcome(result, [set(names[ring]) for ring in self.rings])


class Activity:
    """Many rows an account, over one feature whose values differ in popularity."""

    def __init__(self, size=2000, n_values=1500, mean=5, skew=0.7, seed=0):
        self.rng, self.rings = np.random.default_rng(seed), []
        self.honest, self.size, self.n_values = size, size, n_values
        odds = np.arange(1.0, n_values + 1) ** -skew
        self.odds = odds / odds.sum()
        accounts = np.repeat(np.arange(size), self.rng.geometric(1 / mean, size))
        self.edges = list(zip(accounts, self._popular(len(accounts)), strict=True))

    def _popular(self, count):
        return self.rng.choice(len(self.odds), count, p=self.odds)

    def ring(
        self, size, width, synchrony=1.0, active=0, passive=0, hijacked=False, overlap=0, old=False
    ):
        members, values = self.size + np.arange(size), self.n_values + np.arange(width)
        self.size, self.n_values = self.size + size, self.n_values + width
        if hijacked:
            members = self.rng.choice(self.honest, size, replace=False)
        if overlap:
            members[:overlap] = self.rings[-1][-overlap:]
        if old:
            values = self.rng.choice(len(self.odds), width, replace=False)
        for member in members:
            chosen = self.rng.choice(values, round(synchrony * width), replace=False)
            self.edges += product([member], [*chosen, *self._popular(active)])
        for value in values:
            self.edges += product(self.rng.integers(self.honest, size=passive), [value])
        self.rings.append(members)
        return self

    def staples(self, width, share=1.0):
        """New values, each of which so large a share of the honest accounts have."""
        accounts, values = (self.rng.random((self.honest, width)) < share).nonzero()
        self.edges += zip(accounts, self.n_values + values, strict=True)
        self.n_values += width
        return self

    def rows(self):
        names = np.array([f"a{n}" for n in np.random.default_rng(0).permutation(self.size)])
        accounts, values = np.array(self.edges).T
        frame = pd.DataFrame({"account": names[accounts], "thing": [f"v{n}" for n in values]})
        return frame, [set(names[ring]) for ring in self.rings]

    def detect(self, mode="object", **options):
        frame, rings = self.rows()
        result = stree_core.detect(frame, account="account", features=[f"thing:{mode}"], **options)
        return Outcome(result, rings)


class Outcome:
    def __init__(self, result, planted):
        self.result, self.planted = result, planted
        self.found = [set(ring.accounts) for ring in result.rings]
        self.flagged = set(result.accounts.query("flagged")["account"])
        self.false_alarms = len(self.flagged.difference(*planted))

    def matches(self):
        """For each planted ring, its Jaccard similarity with the nearest found one."""
        return [
            max((len(ring & found) / len(ring | found) for found in self.found), default=0)
            for ring in self.planted
        ]
