"""`make test-spark` runs these. Only test_cluster.py starts Spark; the rest use a stand-in."""

import os
from contextlib import nullcontext
from importlib.util import find_spec

import pytest

from stree_core.cli import on_spark
from stree_core.spark.limits import Limits
from tests.cli.running import stree
from tests.spark.stand_in import StandIn

if find_spec("pyspark") is None and not os.environ.get("CI"):
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture
def partitioned(monkeypatch):
    """`stree detect --engine spark` on the stand-in, with limits low enough to be reached."""

    def detect(*arguments, partitions=3, **limits):
        context = nullcontext(StandIn(partitions))
        monkeypatch.setattr(on_spark, "spark_context", lambda master: context)
        monkeypatch.setattr(on_spark, "LIMITS", Limits(**{"split_bytes": 100_000} | limits))
        return stree("detect", *arguments, "--engine", "spark")

    return detect
