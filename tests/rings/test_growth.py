"""Growing and splitting blocks, against a slow version on a dense matrix."""

import numpy as np
import pytest

from stree_core.rings.propose import blocks, growth
from stree_core.rings.propose.growth import LOOSE, STRICT, TIGHT, Block, make_scratch
from stree_core.rings.propose.seeds import find_seeds
from tests.rings.logs import Log, codes, generators, log_choose, pairs_of, some_of


def log_with_blocks(rng, n_accounts=70, n_values=60):
    """Two features of faint noise, and three blocks of any density that may overlap."""
    matrix = rng.random((n_accounts, n_values)) < rng.uniform(0.01, 0.06)
    values = rng.permutation(n_values)
    for first_account, first_value in rng.integers(0, (16, 12), size=(3, 2)):
        shape = rng.integers(4, 14), rng.integers(3, 12)
        cells = np.ix_(first_account + np.arange(shape[0]), values[first_value:][: shape[1]])
        matrix[cells] |= rng.random(shape) < rng.uniform(0.6, 1.3)
    log = Log(np.hsplit(matrix, [n_values // 3]))
    log.links.dependent[:] = ~np.eye(2, dtype=np.bool_) & (rng.random() < 0.3)
    return log


def shared_values(log):
    return np.flatnonzero(log.matrix.sum(axis=0) > 1)


def one_more(chosen, total):
    """What naming one more adds to the description length, if it adds anything."""
    return (
        max(log_choose(chosen + 1, total) - log_choose(chosen, total), 0) if chosen < total else 0
    )


class SlowGrowth:
    """The block model, cell by cell. No value or account here is too large to be read."""

    def __init__(self, log, share=1.0):
        self.log, self.feature = log, np.array(log.feature)
        self.n_values = np.bincount(self.feature)
        expected = [np.outer(m.sum(axis=1), m.sum(axis=0)) / m.sum() for m in log.matrices]
        self.expected = np.hstack(expected) * share

    def ratios(self, density):
        """Per cell: ln of its probability in a block over that by chance."""
        absent = np.exp(-self.expected)
        in_block = absent * (1 - density[self.feature])
        with np.errstate(divide="ignore"):
            return np.log(
                np.where(self.log.matrix, (1 - in_block) / (1 - absent), in_block / absent)
            )

    def choose_accounts(self, values, density, size, manner):
        ratio = self.ratios(density)[:, values].sum(axis=1)
        fewest = max(manner.fewest, growth.ACCOUNT_SHARE * density[self.feature[values]].sum())
        pays = ratio > manner.account_price * one_more(size, self.log.n_accounts)
        accounts = np.flatnonzero(pays & (self.log.matrix[:, values].sum(axis=1) >= fewest))
        return accounts, ratio[accounts].sum()

    def choose_values(self, accounts, density, width, manner):
        size, hits = len(accounts), self.log.matrix[accounts].sum(axis=0)
        price = np.array([one_more(width, total) for total in self.n_values])[self.feature]
        net = self.ratios(density)[accounts].sum(axis=0) - manner.value_price * price
        fewest = growth.VALUE_SHARE * manner.value_price * size * density[self.feature]
        kept = (net > 0) & (hits >= np.maximum(fewest, 2))
        by_chance = size * (1 - np.exp(-self.expected[accounts].mean(axis=0)))
        worth, edges, cells = (
            np.bincount(self.feature, per_value * kept)
            for per_value in (net, hits - by_chance, size - by_chance)
        )
        if self.log.links.dependent.any():
            kept &= self.feature == worth.argmax()
        estimate = (edges + 4 * manner.density) / (cells + 4)
        return np.flatnonzero(kept), estimate.clip(growth.LEAST_DENSITY)

    def grow(self, values, size, width, manner):
        density, now = np.full(len(self.n_values), manner.density), manner
        for turn in range(growth.TURNS):
            accounts, ratio = self.choose_accounts(values, density, size, now)
            if len(accounts) < 2:
                return Block([], [], 0)
            if turn == growth.TURNS - 1:
                break
            chosen, density = self.choose_values(accounts, density, width, now)
            if len(chosen) < 2:
                return Block([], [], 0)
            if turn > 1 and len(accounts) == size and set(chosen) == set(values):
                break
            density = density.clip(max=growth.EARLY_DENSITY if turn < 2 else growth.MOST_DENSITY)
            values, size, width = chosen, len(accounts), len(chosen)
            now = STRICT._replace(density=manner.density)
        widths = np.bincount(self.feature[values], minlength=len(self.n_values))
        cost = sum(map(log_choose, [len(accounts), *widths], [self.log.n_accounts, *self.n_values]))
        return Block(accounts.tolist(), values.tolist(), ratio - cost)

    def split(self, block):
        """The narrower blocks that single members grow into, if together they are worth more."""
        parts, failures, widest = [], 0, blocks.PART_SHARE * len(block.values)
        for account in block.accounts:
            seed = codes(sorted(self.log.values_of(account) & set(block.values)))
            if any(account in part.accounts for part in parts) or not 2 <= len(seed) <= widest:
                continue
            part = self.grow(seed, len(block.accounts) // 2, len(seed), STRICT)
            repeats = any(lies_in(part, other.accounts, other.values) for other in parts)
            if part.evidence > 0 and len(part.values) <= widest and not repeats:
                parts.append(part)
            else:
                failures += 1
            if failures == 2 or len(parts) == blocks.MOST_PARTS:
                break
        return parts if sum(part.evidence for part in parts) > block.evidence else [block]

    def grow_all(self, seeds):
        found = []
        for (accounts, values), size, width in zip(pairs_of(seeds), *seeds[2:4], strict=True):
            taken = [{code for block in found for code in block[side]} for side in (0, 1)]
            if lies_in(Block(accounts, values, 0), *taken):
                continue
            block = self.grow(codes(values), size, width, TIGHT)
            if block.evidence < blocks.SURE:
                loose = self.grow(codes(values), size, width, LOOSE)
                block = max(block, loose, key=lambda grown: round(grown.evidence, 9))
            found += self.split(block) if block.evidence > 0 else []
        return [(block.accounts, block.values) for block in found]


def lies_in(block, accounts, values):
    """Whether most of its accounts and most of its values are among these."""
    sides = (block.accounts, accounts), (block.values, values)
    return all(len(set(side) & set(among)) > len(side) / 2 for side, among in sides)


@pytest.mark.parametrize("manner", [TIGHT, LOOSE, STRICT], ids=["tight", "loose", "strict"])
@pytest.mark.parametrize("share", [1.0, 0.001], ids=["whole log", "part of a large log"])
def test_a_seed_grows_into_the_block_that_the_model_gives(manner, share):
    n_positive = 0
    for rng in generators(20):
        log = log_with_blocks(rng)
        log.links.reach[:] *= share
        slow, scratch = SlowGrowth(log, share), make_scratch(log.links)
        for account in some_of(rng, 25, 3, 3):
            seed = codes(sorted(log.values_of(account)))
            expected = slow.grow(seed, 5, len(seed), manner)
            block = growth.grow(log.links, seed, 5, len(seed), manner, scratch)
            assert block.evidence == pytest.approx(expected.evidence)
            if expected.evidence:
                assert (block.accounts.tolist(), block.values.tolist()) == expected[:2]
            assert not scratch.hits.any()
            assert not scratch.gain.any()
            n_positive += expected.evidence > 0
    assert n_positive > 10


def test_seeds_are_grown_in_turn_and_blocks_that_overlap_are_split():
    n_blocks = 0
    for log in map(log_with_blocks, generators(60)):
        found, untried = blocks.find_blocks(log.links, shared_values(log))
        expected = SlowGrowth(log).grow_all(find_seeds(log.links, shared_values(log)))
        assert (pairs_of(found), untried) == (expected, 0)
        n_blocks += len(expected)
    assert n_blocks > 60


def two_blocks(n_accounts=1000, n_values=1500):
    matrix = np.eye(n_accounts, n_values, dtype=np.bool_)
    matrix[:40] = False
    matrix[:6, :5] = matrix[20:26, 20:26] = True
    return matrix


def test_an_outsize_value_or_account_is_not_read():
    matrix = two_blocks()
    matrix[:, -1] = matrix[5, :] = True
    links = Log([matrix]).links
    links.reach[:5] *= 0.001  # so that even the busiest account's edges to the block are unlikely
    scratch = make_scratch(links)
    block = growth.grow(links, codes([0, 1, 1499]), 6, 3, TIGHT, scratch)
    assert (block.accounts.tolist(), block.values.tolist()) == ([*range(6)], [*range(5)])
    assert scratch.work[0] < len(matrix)


def test_the_work_limit_reports_the_seeds_that_it_leaves():
    log = Log([two_blocks()])
    (every, none_left), (first, left) = (
        blocks.find_blocks(log.links, shared_values(log), limit) for limit in (None, 0)
    )
    assert (every.accounts.length, none_left) == (2, 0)
    assert first.accounts.length == 1
    assert left > 0
