import numpy as np

from stree_core.analysis.build import analyse
from stree_core.analysis.settings import Settings
from stree_core.explain.evidence import Group, with_spellings
from stree_core.features import Feature, Roles
from stree_core.features.coding.originals import example_spelling
from stree_core.ingest import Log
from tests.features.logs import table_of

TABLE = table_of(
    {
        "user": ["z", "a", "b"],
        "street": ["17 LARCH ST", "17 larch st", "17 Larch Street"],
        "home": [None, "+1 212 555 0199", None],
        "work": [None, "+1 415 555 0100", "14155550100"],
        "device": ["d", "d", "d"],
    }
)


def listed(*names):
    roles = Roles("user", tuple(Feature(name, "resource") for name in names))
    analysis = analyse(Log(TABLE), Settings(roles))
    values = np.arange(sum(len(f.values) for f in analysis.coded.features), dtype=np.int32)
    group = Group(analysis.network, np.array([0, 1], np.int32), values)
    return with_spellings(analysis, group, group.evidence()).to_pydict()


def test_a_value_stands_beside_a_spelling_that_a_member_used():
    table = listed("device", "address(street)", "phone(home)|phone(work)")
    assert dict(zip(table["value"], table["as written"], strict=True)) == {
        "d": "",
        "17 larch st": "17 Larch Street",
        "12125550199": "+1 212 555 0199",
        "14155550100": "+1 415 555 0100",
    }


def test_plain_values_get_no_such_column():
    assert "as written" not in listed("device")


def test_a_derived_feature_has_an_example():
    assert example_spelling(TABLE, "address(street)") == ("17 Larch Street", "17 larch st")
    assert example_spelling(TABLE, "device") is None
