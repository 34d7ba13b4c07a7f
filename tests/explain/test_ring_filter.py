import pytest

from stree_core.analysis.settings import METHODS, Boundary, Tuning
from stree_core.explain.evidence import Group
from stree_core.explain.ring_index import RingFilter
from tests.analysis.grouping import signups


@pytest.mark.parametrize("method", METHODS)
def test_filters_match_asking_ring_by_ring(method):
    cut = signups(method)[0].cut(Tuning(Boundary(2, 0)))
    ranked = cut.rings.ranked()
    groups = {ring: Group.of_ring(cut, ring) for ring in ranked.tolist()}
    shared = {ring: group.values_table().to_pydict() for ring, group in groups.items()}
    texts = {ring: groups[ring].account_names() + shared[ring]["value"] for ring in groups}
    account, value, ring_id = texts[ranked[0]][0], texts[ranked[1]][-1], cut.rings.id(ranked[2])
    strength = cut.strength(ranked[0])
    cases = {
        RingFilter(account): lambda ring: account in texts[ring],
        RingFilter(f" {value} "): lambda ring: value in texts[ring],
        RingFilter("u12"): lambda ring: any("U12" in t for t in [*texts[ring], cut.rings.id(ring)]),
        RingFilter(ring_id.lower()): lambda ring: ring == ranked[2],
        RingFilter(features=("phone",)): lambda ring: "phone" in shared[ring]["feature"],
        RingFilter(least_accounts=3, most_accounts=9): lambda r: 3 <= len(groups[r].accounts) <= 9,
    }
    if strength:
        cases[RingFilter(strengths=(strength,))] = lambda ring: cut.strength(ring) == strength
    for ring_filter, passes in cases.items():
        wanted = [ring for ring in groups if passes(ring)]
        assert 0 < len(wanted) < len(groups), ring_filter
        assert ranked[ring_filter.keeps(cut, ranked)].tolist() == wanted, ring_filter
