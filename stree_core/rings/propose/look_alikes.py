"""Look-alikes: accounts that are made in a burst and agree in their traits, and share no value."""

import math

import numpy as np

from stree_core.rings.evidence.likeness import member_fit, profile_groups
from stree_core.rings.groups import Candidates, Groups, collected
from stree_core.rings.links import description_lengths
from stree_core.rings.null.background import Background
from stree_core.rings.propose.bursts import PASSERS_BY, Scan, find_bursts
from stree_core.rings.propose.stretches import FEWEST, best_stretches
from stree_core.rings.rows import FIRST_TRAIT, MISSING, TIME, Rows
from stree_core.tree.graph import Csr

ERA = 3.0  # nats a member: look-alikes spread over a twentieth of the log's span are a fashion
RUSH_HOUR = 3.0  # times the mean rate, at which accounts come in an ordinary busy hour
UNLINKED = 0.5  # nats a look-alike, so that a faint group does not sweep in bystanders
# In nats: a surge has e^0.5 times the log's mean rate of new accounts, or more. That is little,
# because a ring that is half of the log raises the mean itself.
SURGE = 0.5


def look_alikes(rows: Rows, background: Background, columns: list[int], price: float) -> Candidates:
    """Bursts among the first rows of accounts that agree in these traits, whatever they share.

    A launch explains a burst, and a fashion explains likeness, so the weaker of the two counts.
    A launch explains one trait as well, if many others came too or if the burst took a day.

    The accounts that agree in `columns` are scanned as if they were one value's crowd, at the cost
    of n log n for n accounts. Here accounts 0 to 11 are made within two minutes, and agree in three
    traits:

    >>> from stree_core.rings.null.model import fit_null
    >>> from stree_core.rings.rows import FIRST_TRAIT, Records, Trait
    >>> rng = np.random.default_rng(0)
    >>> time = rng.integers(10**7, size=2000, dtype=np.int32)
    >>> traits = rng.integers(30, size=(3, 2000), dtype=np.int32)
    >>> time[:12], traits[:, :12] = 4_000_000 + 10 * np.arange(12), 7
    >>> records = Records(np.arange(2000, dtype=np.int32), time, [*map(Trait, traits)])
    >>> null = fit_null([], 2000, records)
    >>> found = look_alikes(null.rows, null.newcomers, [FIRST_TRAIT], price=0.0)
    >>> found.groups.accounts.items.tolist()
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
    """
    first = np.sort(rows.first)
    kind = np.zeros(len(first), np.int64)
    for column in columns:
        kind = (kind + rows.keys[first, column]) * 0x2545F4914F6CDD1D
    pairs = np.sort(kind & ~0xFFFFFFFF | first)
    starts = np.r_[0, np.flatnonzero(np.diff(pairs >> 32)) + 1, len(pairs)]
    crowds = Csr(starts, pairs.astype(np.int32))
    scan = Scan.of(rows, background, crowds, np.arange(crowds.length), len(first))
    found = find_bursts(rows, background, scan, usual=0.0)

    sizes, (begins, ends) = found.members.sizes(), found.ends(rows)
    known = background.keys[TIME, : background.counts[TIME]].astype(np.int64)
    of_span = (ends - begins + 1) / (known[-1] - known[0] + 1)
    pool = np.maximum(found.width * len(first), sizes)
    others = (pool - sizes - RUSH_HOUR * of_span * len(first)) / pool
    like_a_launch = np.maximum(others / PASSERS_BY, (ends - begins) / rows.day)
    found = found.with_common_cause(like_a_launch.clip(0, 1) ** 2)
    sharp = (sizes - 1) * (-np.log(of_span) - ERA)
    evidence = np.minimum(found.time + found.likeness(rows), found.beyond_an_event(rows, pool))
    no_values = Csr(np.zeros(len(sizes) + 1, np.int64), np.empty(0, np.int32))
    evidence = np.minimum(evidence, sharp) - UNLINKED * sizes - price - math.log(len(first))
    return found.candidates(rows, no_values, evidence)


def surges(rows: Rows, background: Background, price: float) -> Candidates:
    """Stretches of the clock that bring more new accounts than usual, and of one make.

    `look_alikes` measures time by the log's traffic, so it cannot see a burst that is much of that
    traffic. A launch is a surge too, so the evidence is the lesser of the surge's and of its
    members' likeness. The cost is n log n for n accounts.
    """
    first = np.sort(rows.first)
    first = first[rows.keys[first, TIME] != MISSING]
    if not background.timed or not background.weights[FIRST_TRAIT:].any():
        return Candidates.joined([])
    times = rows.keys[first, TIME].astype(np.int64)
    times, gaps = times - times[0], np.diff(times)
    tick = gaps[gaps > 0].min()  # where times are whole days, one day holds no surge by itself
    place = (times / (times[-1] + tick)).astype(np.float32)
    mass = np.full(len(place), max(tick / (times[-1] + tick), 1e-6), np.float32)
    start, pool, time = best_stretches(np.array([0, len(first)]), place, mass, 0.0, SURGE)
    members = Csr.of_slices(first, start, pool)
    fit = member_fit(rows, background, members, profile_groups(rows, background, members))
    members = members.where(fit > 0)
    kept = np.flatnonzero(members.sizes() >= FEWEST)
    members, sizes = members.take(kept), members.sizes()[kept]
    traits = profile_groups(rows, background, members).nats[:, FIRST_TRAIT:].sum(axis=1)
    traits -= description_lengths(sizes, pool[kept].astype(np.int64))
    accounts = collected(members.owners(), rows.account[members.items], len(kept))
    no_values = Csr(np.zeros(len(kept) + 1, np.int64), np.empty(0, np.int32))
    found = Candidates.of(Groups(accounts, no_values), time=time[kept], traits=traits)
    evidence = np.minimum(time[kept], traits - UNLINKED * sizes) - price - math.log(len(first))
    return found.scaled_to(evidence).above(0)
