"""Attacks on established accounts, and the ordinary things that look like them."""

import numpy as np
import pytest

from stree_core.rings.attacks import Resource, find_attacks
from stree_core.rings.flows.relays import DAY, HOUR

TARGETS, TAKEN = list(range(100, 180)), list(range(100, 180, 8))


class Site:
    """A month in which 800 people log in from home, and now and then from elsewhere."""

    def __init__(self):
        self.rng, self.rows = np.random.default_rng(0), []
        for user in range(800):
            for time in [self.rng.random() * 5 * DAY, *self.rng.random(6) * 30 * DAY]:
                place = f"cafe{time}" if time > 5 * DAY and self.rng.random() < 0.1 else None
                self.log_in(user, time, None, place, failed=self.rng.random() < 0.05)
            self.log_in(user, 6 * DAY + user, payout=f"bank{user}")

    def log_in(self, user, time, device=None, address=None, payout="", failed=False):
        own = device or f"phone{user}", address or f"home{user}"
        self.rows.append((user, time, failed, *own, payout))

    def stuff(self, device, address):
        for user in TARGETS:
            time = 20 * DAY + user * 30
            self.log_in(user, time, device(user), address(user), failed=user not in TAKEN)

    def attacks(self, *, outcome=True):
        """Each attack's victims, those taken over, and the attacker's values."""
        account, time, failed, *columns = map(np.array, zip(*self.rows, strict=True))
        resources, texts = [], []
        for place, column in enumerate(columns):
            values, codes = np.unique(column, return_inverse=True)
            codes = np.where(column == "", -1, codes).astype(np.int32)
            pairs = np.unique(np.c_[codes, account][codes >= 0], axis=0)
            crowd = np.bincount(pairs[:, 0], minlength=len(values))
            resources.append(Resource(codes, crowd, place == 1, len(texts)))
            texts += values.tolist()
        failures = failed.astype(np.int8) if outcome else None
        found = find_attacks(account.astype(np.int32), time.astype(float), failures, resources)
        return [
            (each.victims.tolist(), each.victims[each.got_in].tolist(), {texts[v] for v in each[2]})
            for each in found
        ]


def test_the_attackers_devices_and_payout_account_are_named_but_no_victims_own():
    site = Site()
    site.stuff(lambda user: f"bot{user % 3}", lambda user: f"proxy{user}")
    for user in TAKEN:  # days later, from one more device
        site.log_in(user, 24 * DAY + user, "laptop", f"vpn{user}", payout="drop")
    expected = [(TARGETS, TAKEN, {"bot0", "bot1", "bot2", "laptop", "drop"})]
    assert site.attacks() == expected
    site.rng.shuffle(site.rows)
    assert site.attacks() == expected


def test_an_attack_is_found_when_each_attempt_has_its_own_address_and_device():
    site = Site()
    site.stuff(lambda user: f"bot{user}", lambda user: f"proxy{user}")
    site.log_in(5, 20 * DAY + HOUR, "new phone", "home6")  # at a friend's, meanwhile
    assert site.attacks() == [(TARGETS, TAKEN, set())]


def test_a_slow_attack_shows_by_its_failures():
    site = Site()
    for user in TARGETS:
        site.log_in(user, (user - 70) * DAY / 4, "bot", "proxy", failed=user not in TAKEN)
    assert site.attacks() == [(TARGETS, TAKEN, {"bot", "proxy"})]


def test_a_shared_device_shows_an_attack_without_an_outcome_column():
    site = Site()
    site.stuff(lambda _: "bot", lambda user: f"proxy{user}")
    assert site.attacks(outcome=False) == [(TARGETS, TARGETS, {"bot"})]


def conference(site, user):
    site.log_in(user, 20 * DAY + user, address="venue")


def outage(site, user):
    site.log_in(user, 20 * DAY + user, address=f"away{user}" * (user % 3 == 0), failed=True)


def library(site, user):
    site.log_in(user, (user - 70) * DAY / 4, "terminal", "library")


def farm_that_changes_devices(site, user):
    site.log_in(1000 + user, 9 * DAY + user, "first", f"proxy{user}")
    site.log_in(1000 + user, 20 * DAY + user, "second", f"vpn{user}")


def one_account_hammered(site, user):
    site.log_in(7, 20 * DAY + user * HOUR / 80, f"bot{user}", f"proxy{user}", failed=True)


@pytest.mark.parametrize(
    "scene", [conference, outage, library, farm_that_changes_devices, one_account_hammered]
)
def test_no_attack(scene):
    site = Site()
    for user in TARGETS:
        scene(site, user)
    assert site.attacks() == []
