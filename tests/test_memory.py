import csv
from contextlib import nullcontext

import pandas as pd
import pytest

import stree_core
from stree_core import memory
from stree_core.analysis.build import analyse
from stree_core.analysis.settings import Settings
from stree_core.features import Feature, Roles
from stree_core.ingest import ReadOptions, open_source
from stree_core.ingest.sources.files import File
from stree_core.ingest.text.delimited import DelimitedFile
from stree_core.ingest.text.encoding import Encoding
from stree_core.memory import SETTING, free_memory


@pytest.fixture(scope="module")
def rows():
    numbers = pd.RangeIndex(1_000_000)
    return pd.DataFrame({"user": numbers + 10**9, "device": numbers + 2 * 10**9})


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_file_that_cannot_fit_is_refused_before_it_is_read(rows, kind, tmp_path, monkeypatch):
    getattr(rows, f"to_{kind}")(path := tmp_path / f"log.{kind}", index=False)
    monkeypatch.setenv(SETTING, "0.05")
    with open_source([path]) as source:
        with pytest.raises(stree_core.InputError, match=r"about (1,00|99)\d.* rows.*spark"):
            source.read()
        monkeypatch.setenv(SETTING, "1")
        assert source.read().table.num_rows == len(rows)


def test_more_features_than_fit_are_refused_before_they_are_analysed(rows, monkeypatch):
    monkeypatch.setenv(SETTING, "0.1")
    features = [f"prefix(device,{length}):resource" for length in (7, 8, 9)]
    with pytest.raises(stree_core.InputError, match=r"on 3 features needs about 0\.1\d* GB"):
        stree_core.detect(rows, account="user", features=features)


def test_columns_of_few_values_need_less_than_identifiers(rows, monkeypatch):
    monkeypatch.setenv(SETTING, "0.065")
    few = pd.concat([rows["user"] % 5 + 10**9] * 3, axis=1, keys=list("abc"))
    with open_source([few]) as source:
        assert source.read().table.num_rows == len(rows)
    many = rows.assign(card=rows["user"])
    with open_source([many]) as source, pytest.raises(stree_core.InputError):
        source.read()


@pytest.mark.parametrize(
    ("accounts_on_a_device", "timed", "fits"), [(2, True, False), (2, False, True), (1, True, True)]
)
def test_time_needs_memory_for_each_row_on_a_shared_value(
    accounts_on_a_device, timed, fits, monkeypatch
):
    numbers = pd.RangeIndex(600_000)
    logins = pd.DataFrame(
        {
            "user": numbers % 1000,
            "device": numbers % 1000 // accounts_on_a_device,
            "at": pd.to_datetime(numbers * 37, unit="s"),
        }
    )
    with open_source([logins]) as source:
        log = source.read()
    roles = Roles("user", (Feature("device", "resource"),), time="at", timed=timed)
    monkeypatch.setenv(SETTING, "0.06")
    with nullcontext() if fits else pytest.raises(stree_core.InputError, match="on 1 feature"):
        analyse(log, Settings(roles))


def test_the_setting_must_be_a_number(monkeypatch):
    monkeypatch.setenv(SETTING, "lots")
    with pytest.raises(stree_core.InputError, match="number of gigabytes"):
        free_memory()


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le"])
@pytest.mark.parametrize("plain_rows", [0, 3_000])
@pytest.mark.parametrize("line", ["a line of a review", "well, yes, it is, sadly"])
def test_line_breaks_in_quotes_are_not_counted_as_rows(line, plain_rows, codec, tmp_path):
    with (path := tmp_path / "log").open("w", encoding=codec, newline="") as stream:
        notes = ["fine"] * plain_rows + [f"{line}\n" * 30] * 5_000
        csv.writer(stream).writerows(
            [("user", "note"), *((f"u{n}", t) for n, t in enumerate(notes))]
        )
    table = DelimitedFile(File("log", path), Encoding(codec), ReadOptions(), tmp_path)
    assert table.estimate_rows() == pytest.approx(len(notes), rel=0.5)


V1 = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_")
V2 = ("memory.max", "memory.current", "")


@pytest.mark.parametrize(
    ("membership", "root", "names", "unlimited"),
    [
        ("0::/pod/app", "", V2, "max"),
        ("5:cpu:/\n4:memory:/pod/app\n0::/", "memory", V1, 2**63 - 4096),
    ],
)
@pytest.mark.parametrize("limited", ["", "pod", "pod/app"])
def test_each_enclosing_control_group_limits_what_is_free(
    membership, root, names, unlimited, limited, tmp_path, monkeypatch
):
    limit, usage, prefix = names
    for group in ("", "pod", "pod/app"):
        (folder := tmp_path / root / group).mkdir(parents=True, exist_ok=True)
        (folder / limit).write_text(f"{9_000 if group == limited else unlimited}\n")
        (folder / usage).write_text("7000\n")
        (folder / "memory.stat").write_text(f"anon 6500\n{prefix}inactive_file 500\n")
    (tmp_path / "cgroup").write_text(membership)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.delenv(SETTING, raising=False)
    assert free_memory() == 9_000 - 6_500


def test_free_text_is_counted_before_it_is_compared(monkeypatch):
    reviews = [
        f"review number {n} " + "of a rather long and winding kind " * 8 for n in range(45_000)
    ]
    log = pd.DataFrame({"user": range(len(reviews)), "review": reviews})
    monkeypatch.setenv(SETTING, "0.06")
    with pytest.raises(stree_core.InputError, match="Comparing 45,000 texts needs about"):
        stree_core.detect(log, account="user", features=["text(review):resource"])
