"""A log that is too large for one task, and is judged in several parts."""

import numpy as np
import pytest

from sample_data.signups import make_signups
from stree_core.analysis.partition.clusters import find_clusters, strongest_ties, ties_of
from stree_core.engine.graph import Csr
from stree_core.errors import InputError
from stree_core.spark import distributed
from stree_core.spark.distributed import Distributed
from stree_core.spark.limits import PART_CELLS, Limits
from tests.cli.running import ROLES, SAMPLES, stree
from tests.spark.logs import (
    EVERYTHING,
    THREE_MODES,
    f1,
    open_result,
    planted_reviews,
    skewed,
    write_csv,
)
from tests.spark.stand_in import StandIn


def flagged(outcome):
    return {row["account"] for row in outcome.rows if row["flagged"] == "true"}


def test_sign_ups_in_parts_agree_with_the_local_list(partitioned, tmp_path):
    make_signups(12_000).rows.to_csv(log := tmp_path / "log.csv", index=False)
    outcome = partitioned(log, split_bytes=500_000, part_cells=80_000)
    assert "it was judged in" in outcome.err
    assert f1(outcome, flagged(stree("detect", log))) >= 0.95


def test_planted_rings_are_found_however_the_file_is_split(partitioned, tmp_path):
    truth = planted_reviews(log := tmp_path / "log.csv", 1)
    flags = [log, "--account=user", "--feature=item:object", "--all"]
    one, many = (partitioned(*flags, split_bytes=n, part_cells=15_000) for n in (10**7, 50_000))
    assert "it was judged in" in one.err
    assert one.out == many.out
    assert f1(one, truth) >= f1(stree("detect", *flags), truth) - 0.02 > 0.7


@pytest.mark.parametrize("seed", range(3))
def test_every_account_is_listed_once_in_order_of_score(partitioned, tmp_path, seed):
    flags = [skewed(tmp_path / "log.csv", seed), *THREE_MODES, *EVERYTHING]
    outcome = partitioned(*flags, split_bytes=1500, part_cells=250)
    assert "it was judged in" in outcome.err
    assert sorted(outcome.accounts) == sorted(stree("detect", *flags).accounts)
    scores = [float(row["score"]) for row in outcome.rows]
    assert scores == sorted(scores, reverse=True)


def test_a_result_of_several_parts_flags_what_the_run_flagged(partitioned, tmp_path):
    result = tmp_path / "r.parquet"
    outcome = partitioned(SAMPLES / "transfers.csv", "--result", result, part_cells=10_000)
    assert "it was judged in" in outcome.err
    cut = open_result(result)[1]
    assert set(cut.network.accounts.filter(cut.flagged).to_pylist()) == flagged(outcome) != set()


def test_a_device_holds_its_accounts_together_against_two_crowded_features():
    accounts = np.arange(10_000, dtype=np.int32)
    device = Csr.of([accounts[:40]])
    carriers = Csr.of([accounts[start::50] for start in range(50)])
    features = device, carriers, carriers  # an address, and its subnet
    ties = strongest_ties([ties_of(crowds, 10_000, 250, objects=False) for crowds in features])
    cluster = find_clusters(ties, np.ones(10_000, np.int64), 250)
    assert len(set(cluster[:40])) == 1


def test_a_lone_task_uses_a_local_masters_memory_unless_a_size_is_set(monkeypatch):
    monkeypatch.setenv("STREE_MEMORY_GB", "64")

    def count_parts(**settings):
        return Limits().configured(StandIn(2, settings)).count_parts(100_000_000)

    local, remote = {"spark.master": "local[*]"}, {"spark.master": "yarn"}
    assert (count_parts(**local), count_parts(**remote)) == (1, 10)
    assert count_parts(**local, **{PART_CELLS: "50000000"}) == 4
    with pytest.raises(InputError, match="whole number"):
        count_parts(**{PART_CELLS: "2e7"})


def test_what_is_kept_may_be_larger_than_a_frame(monkeypatch):
    monkeypatch.setattr(distributed, "FRAME_BYTES", 100)
    items = [list(range(999)), "small"]
    kept = Distributed.of(StandIn(2), items).kept_in_frames()
    assert kept.collect() == items


def test_a_log_of_a_few_busy_accounts_stays_whole(partitioned, tmp_path):
    columns = {"user": ["a", "b"] * 200, "device": [f"d{row // 2}" for row in range(400)]}
    flags = [write_csv(tmp_path / "log.csv", columns), *ROLES, "--all"]
    outcome = partitioned(*flags, "--result", tmp_path / "r.parquet", part_cells=100)
    assert "it was judged in" not in outcome.err
    assert outcome.rows == stree("detect", *flags).rows
