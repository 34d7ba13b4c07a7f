"""Synthetic product reviews: best-sellers, avid reviewers, and rings in camouflage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from sample_data.synthetic import (
    DAY,
    HOUR,
    Codes,
    SyntheticLog,
    burst_times,
    everyday_times,
    identifiers,
    iso_times,
    labelled_log,
    popularity,
)

CATEGORIES = ("home", "electronics", "beauty", "sports", "toys", "garden", "pets", "office")
FAVOURITE_CATEGORY_PULL = 4
RATING_SHARES = (0.07, 0.06, 0.11, 0.24, 0.52)
IN_LOCKSTEP = 20  # accounts


@dataclass(frozen=True)
class Plan:
    """One ring, and how it hides."""

    accounts: int
    products: int
    synchrony: float  # the share of the ring's products that each member reviews
    active: bool = False  # members also review popular products
    passive: bool = False  # honest customers also review the ring's products
    hijacked: bool = False  # members are honest accounts, with their history


PLANS = (
    Plan(36, 6, 0.8, active=True),
    Plan(28, 7, 0.7, passive=True),
    Plan(24, 6, 0.8, hijacked=True),
    Plan(18, 8, 0.7, active=True, passive=True),
    Plan(12, 5, 1.0),
)


def make_reviews(customers: int = 1200, seed: int = 0, subtle: bool = False) -> SyntheticLog:
    """Reviews by `customers` honest accounts (some then hijacked) and by the rings in `PLANS`.

    `subtle` adds a last ring, which shares only one product and acts on it in lockstep.
    """
    rng = np.random.default_rng(seed)
    catalogue = customers * 2 // 3
    parts = [_honest_reviews(rng, customers, catalogue)]
    rings = _ring_members(rng, customers)
    honest = np.setdiff1d(np.arange(customers), np.concatenate(rings))
    next_product = catalogue
    for plan, ring in zip(PLANS, rings, strict=True):
        products = next_product + np.arange(plan.products)
        next_product += plan.products
        parts.append(_paid_reviews(rng, plan, ring, products))
        if plan.active:
            parts.append(_active_camouflage(rng, ring, plan.products // 2, catalogue))
        if plan.passive:
            parts.append(_passive_camouflage(rng, honest, products))
    if subtle:
        first = max(customers, np.concatenate(rings).max() + 1)
        rings.append(first + np.arange(IN_LOCKSTEP))
        parts.append(_in_lockstep(np.random.default_rng([seed, 1]), rings[-1]))
    return _as_log(rng, pd.concat(parts, ignore_index=True), rings)


def _reviews(rng: Generator, accounts: Codes, products: Codes) -> pd.DataFrame:
    count = len(accounts)
    ratings = 1 + rng.choice(5, count, p=RATING_SHARES)
    times = everyday_times(rng, count)
    return pd.DataFrame(
        {"account": accounts, "product": products, "rating": ratings, "time": times}
    )


def _honest_reviews(rng: Generator, customers: int, catalogue: int) -> pd.DataFrame:
    counts = np.ceil(rng.lognormal(1.3, 0.85, customers)).astype(int).clip(1, catalogue // 4)
    category = np.arange(catalogue) % len(CATEGORIES)
    products = []
    for count, favourite in zip(counts, rng.integers(len(CATEGORIES), size=customers), strict=True):
        taste = popularity(catalogue, 0.8) * np.where(
            category == favourite, FAVOURITE_CATEGORY_PULL, 1
        )
        products.append(rng.choice(catalogue, count, replace=False, p=taste / taste.sum()))
    return _reviews(rng, np.repeat(np.arange(customers), counts), np.concatenate(products))


def _ring_members(rng: Generator, customers: int) -> list[Codes]:
    rings, next_account = [], customers
    for plan in PLANS:
        if plan.hijacked:
            rings.append(rng.choice(customers, plan.accounts, replace=False))
        else:
            rings.append(next_account + np.arange(plan.accounts))
            next_account += plan.accounts
    return rings


def _paid_reviews(rng: Generator, plan: Plan, ring: Codes, products: Codes) -> pd.DataFrame:
    each = round(plan.synchrony * plan.products)
    chosen = np.concatenate([rng.choice(products, each, replace=False) for _ in ring])
    return _reviews(rng, np.repeat(ring, each), chosen).assign(
        rating=rng.choice([4, 5], len(chosen), p=[0.2, 0.8]),
        time=burst_times(rng, len(chosen), 10 * DAY),
    )


def _in_lockstep(rng: Generator, ring: Codes) -> pd.DataFrame:
    """New accounts give the best-seller one star within two hours."""
    reviews = _reviews(rng, ring, np.zeros_like(ring))
    return reviews.assign(rating=1, time=burst_times(rng, len(ring), 2 * HOUR))


def _active_camouflage(rng: Generator, ring: Codes, each: int, catalogue: int) -> pd.DataFrame:
    chosen = [rng.choice(catalogue, each, replace=False, p=popularity(catalogue)) for _ in ring]
    return _reviews(rng, np.repeat(ring, each), np.concatenate(chosen))


def _passive_camouflage(rng: Generator, honest: Codes, products: Codes) -> pd.DataFrame:
    each = 12
    buyers = [rng.choice(honest, each, replace=False) for _ in products]
    return _reviews(rng, np.concatenate(buyers), np.repeat(products, each))


def _as_log(rng: Generator, reviews: pd.DataFrame, rings: list[Codes]) -> SyntheticLog:
    reviews = reviews.sort_values("time", kind="stable", ignore_index=True)
    accounts = identifiers(rng, reviews["account"].max() + 1, "C{:06d}", 10**6)
    products = identifiers(rng, reviews["product"].max() + 1, "SKU-{:06d}", 10**6)
    rows = pd.DataFrame(
        {
            "review_id": [f"R{204_001 + row}" for row in range(len(reviews))],
            "reviewed_at": iso_times(reviews["time"]),
            "reviewer_id": accounts[reviews["account"]],
            "product_id": products[reviews["product"]],
            "category": np.array(CATEGORIES)[reviews["product"] % len(CATEGORIES)],
            "rating": reviews["rating"],
        }
    )
    return labelled_log(rows, "reviewer_id", ("product_id:object",), (accounts[r] for r in rings))
