"""What was typed. The fields are named after the flags, and None is a flag that was not given."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class LogFlags:
    """The flags of every command that reads a log."""

    files: tuple[str, ...]
    account: str | None
    features: tuple[str, ...]
    encoding: str | None
    delimiter: str | None
    header_row: int | None
    sheet: str | None
    table: str | None
    time_format: str | None
    keep: tuple[str, ...]
    rejects: Path | None
    quiet: bool
    keys: tuple[str, ...]
    each_row: bool = False
    time: str | None = None
    no_time: bool = False
    label: str | None = None
    amount: str | None = None
    currency: str | None = None
    direction: str | None = None
    guest: str | None = None
    outcome: str | None = None
    database: str | None = field(default=None, repr=False)  # --from, which may hold a password
    query: str | None = None
    since: str | None = None
    until: str | None = None
    traits: tuple[str, ...] = ()
    no_traits: bool = False


@dataclass(frozen=True, kw_only=True)
class DetectFlags(LogFlags):
    method: Literal["rings", "forest"] | None
    depth: int | None
    thickness: float | None
    weights: tuple[str, ...]
    settings: Path | None
    save_settings: Path | None
    workspace: Path | None
    series: str | None
    verdicts: tuple[str, ...]
    known_bad: Path | None
    known_bad_column: str | None
    leads: bool
    actionable: bool
    details: bool
    rings: Path | None
    everyone: bool
    feature_scores: bool
    exact: bool
    out: Path | None
    engine: Literal["local", "spark"]
    master: str | None
    result: Path | None


@dataclass(frozen=True, kw_only=True)
class BicliqueFlags(LogFlags):
    min_accounts: int
    min_values: int
