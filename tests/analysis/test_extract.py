"""`extracts/N.parquet` was written with format N. Never rewrite one: every version must open it."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

import stree_core
from stree_core.analysis.extract import FORMAT_VERSION, analyse_extract, evidence_of
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.errors import InputError
from stree_core.ingest import open_source
from stree_core.ingest.log import EVIDENCE_KEY
from tests.cli.running import stree

EXTRACTS = Path(__file__).parent / "extracts"


def read(version=FORMAT_VERSION, **changes):
    with open_source([EXTRACTS / f"{version}.parquet"]) as source:
        log = source.read()
    content = json.loads(log.table.schema.metadata[EVIDENCE_KEY]) | changes
    log = replace(log, table=log.table.replace_schema_metadata({EVIDENCE_KEY: json.dumps(content)}))
    return log, evidence_of(log)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_opens_with_the_whole_logs_evidence(version):
    log, evidence = read(version)
    analysis = analyse_extract(log, evidence, evidence.settings)
    assert "all 2 rings found in 554 rows of 542 accounts" in analysis.extract
    cut = analysis.cut(Tuning())
    assert sorted(cut.rings.depth[cut.rings.ranked()]) == [12, 30]
    listed = {row["account"]: row for row in cut.accounts_table(cut.ranked_accounts()).to_pylist()}
    assert listed["007"]["reason"].endswith("a typical device has 1")
    assert analysis.cut(Tuning(Boundary(depth=13))).flagged.sum() == 30


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_from_format_3_each_ring_has_measures_to_teach_by(version):
    log, evidence = read(version)
    cut = analyse_extract(log, evidence, evidence.settings).cut(Tuning())
    taught_by = ["size" in cut.measures(ring) for ring in cut.rings.ranked().tolist()]
    assert taught_by == [version >= 3] * 2


def test_the_command_line_and_the_api_give_what_the_dashboard_shows():
    log, evidence = read()
    cut = analyse_extract(log, evidence, evidence.settings).cut(Tuning())
    expected = cut.accounts_table(cut.ranked_accounts())["reason"].to_pylist()
    path = EXTRACTS / f"{FORMAT_VERSION}.parquet"
    outcome = stree("detect", path)
    assert [row["reason"] for row in outcome.rows] == expected
    assert evidence.statement() in outcome.err
    assert stree_core.detect(path).accounts["reason"].tolist() == expected


def test_a_version_1_result_gives_the_list_that_it_gave_then():
    """The CSV is what version 1 listed for it, without the reasons, whose words may change."""
    outcome = stree("detect", EXTRACTS / "1-reviews.parquet", "--all", "--feature-scores")
    with (EXTRACTS / "1-reviews.csv").open(encoding="utf-8") as file:
        then = list(csv.DictReader(file))
    assert [{name: row[name] for name in then[0]} for row in outcome.rows] == then


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match="newer stree"):
        read(stree_result=FORMAT_VERSION + 1)


@pytest.mark.parametrize("changes", [{"row_account": [0]}, {"accounts": ["only"]}, {"rings": [{}]}])
def test_damage_is_explained(changes):
    with pytest.raises(InputError, match="damaged"):
        log, evidence = read(**changes)
        analyse_extract(log, evidence, evidence.settings)


def test_another_method_needs_the_whole_log():
    log, evidence = read()
    with pytest.raises(InputError, match="whole log again"):
        analyse_extract(log, evidence, replace(evidence.settings, method="forest"))
