"""The rows of the accuracy tables: which cases, which measure, and what is good enough."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from benchmarks import measures
from benchmarks.cases import AMAZON_SETS, CAMOUFLAGES, SCHEME_ONE_VALUES
from benchmarks.measures import AUC, BEST_F1, DEFAULT_F1, FLAGGED, SECONDS, Measure

PAPER_SCHEME_TWO_AUC = {"office": 0.9987, "baby": 0.9595, "tools": 0.9389}


@dataclass(frozen=True)
class Row:
    cases: str  # a pattern of case names
    measure: Measure
    target: float | None = None  # at least; at most where lower is better
    every_run: bool = False  # the target holds for the worst run, not just for the mean
    change_from: str | None = None  # measure the distance from this case, seed by seed
    paper: float | None = None

    @property
    def lower_is_better(self) -> bool:
        return self.measure.lower_is_better or self.change_from is not None


@dataclass(frozen=True)
class Table:
    title: str
    judged: str  # the method that the targets are for
    methods: tuple[str, ...]
    rows: tuple[Row, ...]


def _planted_rows() -> Iterator[Row]:
    for variant, dataset in product(("plain", "popular", "hijacked"), AMAZON_SETS):
        yield Row(f"scheme2/{variant}/{dataset}", AUC, 0.999)
        yield Row(f"scheme2/{variant}/{dataset}", BEST_F1, 0.99)
    for synchrony, camouflage in product(SCHEME_ONE_VALUES, CAMOUFLAGES):
        yield Row(f"scheme1/{synchrony}/{camouflage}", BEST_F1, 0.98, every_run=True)
    yield Row("small-rings", BEST_F1, 0.90)
    for dataset in AMAZON_SETS:
        yield Row(f"small-rings/{dataset}", BEST_F1)
    for dataset in AMAZON_SETS:
        yield Row(f"shuffled/{dataset}", FLAGGED, 0.001, every_run=True)


def _paper_rows() -> Iterator[Row]:
    yield Row("darpa1998", AUC, 0.942, paper=0.942)
    yield Row("darpa1998", SECONDS, 60)
    yield Row("kdd99_10pct", AUC, 0.985, paper=0.991)
    yield Row("kdd99_10pct", SECONDS)
    yield Row("yelpchi", AUC, paper=0.9945)
    for dataset, figure in PAPER_SCHEME_TWO_AUC.items():
        yield Row(f"scheme2/plain/{dataset}", AUC, paper=figure)


TABLES = (
    Table(
        "Ring detection",
        "rings",
        ("rings", "forest", "count", "components", "fraudar"),
        (
            *_planted_rows(),
            Row("signups/no-rings", FLAGGED, 0.001, every_run=True),
            Row("signups/rings", DEFAULT_F1, 0.90),
            Row("signups/rings", BEST_F1),
            Row("signups/rings-and-noise", DEFAULT_F1),
            Row("signups/rings-and-noise", DEFAULT_F1, 0.02, change_from="signups/rings"),
            Row("reviews", DEFAULT_F1),
            Row("transfers", DEFAULT_F1),
            Row("hop", AUC, 0.85),
            Row("hop", measures.REPORTED_AUC),
            Row("hop", measures.RING_RECALL),
            Row("hop", measures.RING_PURITY),
            Row("amazon_spammers", AUC, 0.82),
            Row("ecommerce_part", AUC, 0.78),
        ),
    ),
    Table("The paper's figures", "forest", ("forest", "count"), tuple(_paper_rows())),
)
