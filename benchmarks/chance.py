"""Whether the stated odds are true: `python -m benchmarks.chance [--logs 2000]`.

Each log is either drawn at random, or a sample with its values and traits dealt out again. Neither
has a ring, so those that are stated at `chance_rings` of x or less should number at most x a log.
A shuffle keeps each value's crowd, so there only the groups on several values, or none, count.
"""

import argparse
from collections.abc import Callable

import numpy as np

import stree_core
from benchmarks.scale import print_header, print_row
from sample_data import make_reviews, make_signups, make_transfers
from stree_core.analysis.evaluation.shuffle import Shuffled
from stree_core.analysis.settings import Tuning
from stree_core.rings.find import FoundRings, find_rings
from stree_core.rings.links import Kind, Layer
from stree_core.rings.rows import Records, Trait
from stree_core.rings.thickness import AUTOMATIC_DEPTH, LEAST_CHANCE, chance_count
from stree_core.tree.arrays import Codes
from stree_core.tree.graph import build_graph

LEVELS = (1.0, 0.1, 0.01, LEAST_CHANCE)


def random_log(seed: int, n_accounts: int = 3000, n_rows: int = 9000) -> FoundRings:
    """Independent draws of account, device, address, product, time, browser and amount."""
    rng = np.random.default_rng(seed)

    def skewed(count: int) -> Codes:
        odds = 1 / np.arange(3, count + 3)
        return rng.choice(count, n_rows, p=odds / odds.sum()).astype(np.int32)

    def even(count: int) -> Codes:
        return rng.integers(count, size=n_rows, dtype=np.int32)

    def layer(kind: Kind, count: int, values: Codes) -> Layer:
        return Layer(build_graph(account, values, n_accounts, count), kind, values)

    account = np.r_[np.arange(n_accounts), even(n_accounts)[n_accounts:]].astype(np.int32)
    layers = [
        layer("resource", 30_000, even(30_000)),
        layer("address", 5000, skewed(5000)),
        layer("object", 800, skewed(800)),
    ]
    traits = [Trait(skewed(20)), Trait(skewed(200)), Trait(even(10_000), ordered=True)]
    return find_rings(layers, n_accounts, Records(account, even(90 * 86_400), traits))


def stated_in_random(seed: int) -> list[float]:
    found = random_log(seed)
    thickness = found.weighed.thickness.sum(axis=1)[
        found.groups.accounts.sizes() >= AUTOMATIC_DEPTH
    ]
    return [chance_count(each, found.default_thickness) for each in thickness.tolist()]


def stated_in_shuffles() -> Callable[[int], list[float]]:
    logs = [make_signups(1500), make_reviews(), make_transfers()]
    analyses = [stree_core.detect(log.rows)._review.analysis for log in logs]

    def stated(seed: int) -> list[float]:
        cut = Shuffled.build(analyses[seed % len(analyses)], seed).copy.cut(Tuning())
        rings = cut.rings
        counted = (rings.depth >= AUTOMATIC_DEPTH) & ~(
            (rings.n_values > 0) & (rings.density * rings.n_values < 1.5)
        )
        return [cut.chance_rings(int(ring)) or 0.0 for ring in np.flatnonzero(counted)]

    return stated


def main() -> None:
    parser = argparse.ArgumentParser(description="Check the stated odds on logs with no ring.")
    parser.add_argument("--logs", type=int, default=2000, help="random ones; a fifth are shuffled")
    count = parser.parse_args().logs
    print_header("Logs", *(f"Stated at {level:g} or less" for level in LEVELS))
    for name, logs, draw in (
        ("random", count, stated_in_random),
        ("shuffled", count // 5, stated_in_shuffles()),
    ):
        stated = np.concatenate([draw(seed) for seed in range(logs)])
        cells = (f"{(stated <= level).sum():,} of {level * logs:g} allowed" for level in LEVELS)
        print_row(f"{logs:,} {name}", *cells)


if __name__ == "__main__":
    main()
