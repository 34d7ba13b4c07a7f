"""Columns to integer codes."""

from stree_core.features.coding.coded import CodedFeature, CodedLog, SetAside
from stree_core.features.coding.encoding import encode
from stree_core.features.columns.column import NONE
from stree_core.features.derive.addresses import read_range
from stree_core.features.derive.derivations import DERIVATIONS, Derivation
from stree_core.features.derive.spelling import (
    Term,
    build_feature,
    columns_in_use,
    describe,
    parse_feature,
    parts_of,
    shared,
    source_columns,
)
from stree_core.features.derive.times import TIME_FORMATS
from stree_core.features.model import MODES, Feature, Ignored, Mode, Roles

__all__ = [
    "DERIVATIONS",
    "MODES",
    "NONE",
    "TIME_FORMATS",
    "CodedFeature",
    "CodedLog",
    "Derivation",
    "Feature",
    "Ignored",
    "Mode",
    "Roles",
    "SetAside",
    "Term",
    "build_feature",
    "columns_in_use",
    "describe",
    "encode",
    "parse_feature",
    "parts_of",
    "read_range",
    "shared",
    "source_columns",
]
