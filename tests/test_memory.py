import pandas as pd
import pytest

import stree_core
from stree_core.ingest import open_source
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
    with pytest.raises(stree_core.InputError, match=r"on 3 features needs about 0\.12 GB"):
        stree_core.detect(rows, account="user", features=features)


def test_the_setting_must_be_a_number(monkeypatch):
    monkeypatch.setenv(SETTING, "lots")
    with pytest.raises(stree_core.InputError, match="number of gigabytes"):
        free_memory()
