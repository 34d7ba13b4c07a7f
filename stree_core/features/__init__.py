"""From a table of text and its roles to integer codes, which are all that the engine sees.

    model.py     the roles that go in, and the `CodedLog` that comes out
    columns/     a column as distinct values and a code a row; what its name and cells say
    derive/      values made from text, such as `subnet(ip)`, and the reading of times and amounts
    coding/      `encode`, which screens, derives and combines the columns of each feature
    traits.py    keys for the columns in which a ring may be alike

Text is costly, so every step works on a column's distinct values and never on its rows.
"""

from stree_core.features.coding.encoding import encode
from stree_core.features.columns.column import NONE
from stree_core.features.derive.addresses import read_range
from stree_core.features.derive.derivations import DERIVATIONS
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
from stree_core.features.model import (
    MODES,
    CodedFeature,
    CodedLog,
    Feature,
    Ignored,
    Mode,
    Roles,
    SetAside,
)

__all__ = [
    "DERIVATIONS",
    "MODES",
    "NONE",
    "TIME_FORMATS",
    "CodedFeature",
    "CodedLog",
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
