"""Some rows of a larger log, with what the whole log said of their rings.

The stored form is a Parquet file of the rows, with `Evidence` as JSON in its metadata. Accounts and
values are places in lists of their texts, which ascend; -1 is none. Ring values are numbered
across the features.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.build import Analysis, analyse
from stree_core.analysis.ids import text_keys
from stree_core.analysis.network import Whole, build_network
from stree_core.analysis.ring_cut import RingModel
from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.analysis.settings_file import settings_from_json, settings_to_json
from stree_core.analysis.wording import counted
from stree_core.engine.graph import Csr
from stree_core.engine.rings.find import FoundRings
from stree_core.engine.rings.groups import Groups
from stree_core.engine.rings.weigh import Weighed
from stree_core.errors import InputError
from stree_core.features import CodedFeature, CodedLog, Ignored
from stree_core.features.coding.column import TEXT, Column, as_codes
from stree_core.features.coding.labels import account_labels
from stree_core.features.derive.times import read_times
from stree_core.ingest import Log
from stree_core.ingest.log import EVIDENCE_KEY
from stree_core.progress import Progress, silent

FORMAT_VERSION = 1


@dataclass(frozen=True)
class FeatureEvidence:
    values: list[str]
    row_value: list[int]
    crowds: list[int]  # per value: its accounts in the whole log
    typical_crowd: int
    resemblance: list[float]  # per account
    further_rows: list[int] = field(default_factory=list)  # as in `CodedFeature.further`
    further_values: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class RingEvidence:
    accounts: list[int]
    values: list[int]
    hold: list[float]  # per account
    thickness: list[float]  # per feature
    density: float


@dataclass(frozen=True)
class Evidence:
    settings: Settings
    automatic: Boundary
    n_rows: int  # this and the next three are the whole log's
    n_accounts: int
    n_flagged: int
    n_rings: int
    n_rings_held: int  # of those, the ones in the extract
    notes: list[str]
    accounts: list[str]
    row_account: list[int]
    features: list[FeatureEvidence]
    rings: list[RingEvidence]

    def statement(self) -> str:
        held = "all" if self.n_rings_held == self.n_rings else f"{self.n_rings_held:,} of"
        return (
            f"This is an extract: {held} {counted(self.n_rings, 'ring')} found in "
            f"{counted(self.n_rows, 'row')} of {counted(self.n_accounts, 'account')}. "
            "Their evidence is the whole log's; lists of rows and outsiders are the extract's."
        )


def write_extract(table: pa.Table, evidence: Evidence, stream: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    content = {"stree_result": FORMAT_VERSION, **vars(evidence)}
    content["settings"] = json.loads(settings_to_json(evidence.settings))
    text = json.dumps(content, default=vars, ensure_ascii=False, separators=(",", ":"))
    with pq.ParquetWriter(stream, table.schema, compression="zstd", store_schema=False) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({EVIDENCE_KEY: text})


def evidence_of(log: Log) -> Evidence | None:
    """None for an ordinary log."""
    if (text := (log.table.schema.metadata or {}).get(EVIDENCE_KEY)) is None:
        return None
    with _explaining_damage():
        content = json.loads(text)
        if content.pop("stree_result") > FORMAT_VERSION:
            raise InputError("This result comes from a newer stree. Upgrade to open it.")
        content |= {
            "settings": settings_from_json(json.dumps(content["settings"])),
            "automatic": Boundary(**content["automatic"]),
            "features": [FeatureEvidence(**own) for own in content["features"]],
            "rings": [RingEvidence(**own) for own in content["rings"]],
        }
        return Evidence(**content)


def analyse_log_or_extract(log: Log, settings: Settings, progress: Progress = silent) -> Analysis:
    """Searched afresh, an extract's rings would be most of their log, and look ordinary."""
    if evidence := evidence_of(log):
        return analyse_extract(log, evidence, settings)
    return analyse(log, settings, progress)


def analyse_extract(log: Log, evidence: Evidence, settings: Settings) -> Analysis:
    """Nothing is searched for again, so the settings can differ only in what needs no search."""
    own, roles = evidence.settings, settings.roles
    if (settings.method, roles.account, roles.features) != (
        "rings",
        own.roles.account,
        own.roles.features,
    ):
        names = ", ".join(f"{feature.name} ({feature.mode})" for feature in own.roles.features)
        raise InputError(
            f"This is an extract, whose rings were found with the rings method and these features: "
            f"{names}. For others, run stree detect --engine spark on the whole log again."
        )
    with _explaining_damage():
        coded = _coded(log, evidence, settings)
        network = build_network(coded, tuple(log.table.column_names))
        wholes = [
            Whole(_numbers(f.crowds, len(f.values), np.int64), f.typical_crowd)
            for f in evidence.features
        ]
        pairs = zip(network.features, wholes, strict=True)
        network = replace(network, features=tuple(replace(f, whole=whole) for f, whole in pairs))
        model = _model(evidence, coded.accounts)
    statement = evidence.statement()
    if settings.ignored not in (Ignored(), own.ignored):
        statement += " The ignore list does not change it: run the whole log again for that."
    return Analysis(log, replace(settings, tuning=Tuning()), coded, network, model, statement)


def _coded(log: Log, evidence: Evidence, settings: Settings) -> CodedLog:
    table, roles, names = log.table, settings.roles, pa.array(evidence.accounts, TEXT)
    accounts = Column(names, _codes(evidence.row_account, -1, len(names), len(table)))
    features = []
    for feature, own in zip(roles.features, evidence.features, strict=True):
        values = pa.array(own.values, TEXT)
        owners = as_codes(pc.index_in(values, names)) if feature.mode == "account" else None
        codes = _codes(own.row_value, -1, len(values), len(table))
        count = len(own.further_rows)
        further = (
            _codes(own.further_rows, 0, len(table), count),
            _codes(own.further_values, 0, len(values), count),
        )
        features.append(CodedFeature(feature, values, codes, owners, further if count else None))
    times = read_times(table[roles.time], roles.time_format).moments if roles.time else None
    labels = account_labels(Column.of(table[roles.label]), accounts) if roles.label else None
    return CodedLog(
        names, accounts.codes, tuple(features), times, labels, (), tuple(evidence.notes)
    )


def _model(evidence: Evidence, accounts: pa.Array) -> RingModel:
    rings, features = evidence.rings, evidence.features
    n_values = sum(len(feature.values) for feature in features)
    members = Csr.of([_codes(ring.accounts, 0, len(accounts), len(ring.hold)) for ring in rings])
    values = Csr.of([_codes(ring.values, 0, n_values, len(ring.values)) for ring in rings])
    thickness = np.array([ring.thickness for ring in rings], float).reshape(
        len(rings), len(features)
    )
    weighed = Weighed(
        np.pad(thickness, ((0, 0), (0, 1))),
        np.pad(thickness.sum(axis=1, keepdims=True), ((0, 0), (0, 2))),
        np.array([ring.density for ring in rings], float),
        np.array([hold for ring in rings for hold in ring.hold], float),
    )
    resemblance = np.column_stack([_numbers(f.resemblance, len(accounts), float) for f in features])
    resemblance = np.pad(resemblance, ((0, 0), (0, 1)))
    depth, least = evidence.automatic.depth or 1, evidence.automatic.thickness or 1.0
    found = FoundRings(
        Groups(members, values), weighed, resemblance, depth, least, calibrated=False
    )
    return RingModel(found, members.sums(text_keys(accounts)), members.sizes())


def _numbers(numbers: list[Any], length: int, kind: type) -> Any:
    return np.array(numbers, kind).reshape(length)


def _codes(codes: list[int], least: int, count: int, length: int) -> Any:
    """Kernels trust their codes, so these are checked."""
    checked = _numbers(codes, length, np.int32)
    if ((checked < least) | (checked >= count)).any():
        raise ValueError("a code is out of range")
    return checked


@contextmanager
def _explaining_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(
            f"This result is damaged, or was changed after it was written ({error}). "
            "Write it again with stree detect --engine spark --result."
        ) from error
