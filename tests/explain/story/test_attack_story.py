import pandas as pd

from stree_core.explain.story.attacks import outline_of_attack
from stree_core.features import Feature, Roles
from tests.explain.payments import mule_ring, ring_with
from tests.rings.test_attacks import TAKEN, Site


def test_an_attack_says_when_how_many_were_tried_how_many_got_in_and_with_what():
    site = Site()
    site.stuff(lambda user: f"bot{user % 2}", lambda user: f"proxy{user}")
    for user in TAKEN:
        site.log_in(user, 20.2 * 86400, f"bot{user % 2}", f"proxy{user}", payout="drop")
    rows = pd.DataFrame(site.rows, columns=["user", "time", "result", "device", "ip", "payout"])
    rows["time"] = pd.Timestamp("2025-01-01") + pd.to_timedelta(rows.time.round(), "s")
    rows["result"] = rows.result.map({True: "failure", False: "success"})
    features = tuple(Feature(name, "resource") for name in ("device", "ip", "payout"))
    analysis, group = ring_with("101", rows, Roles("user", features, "time", outcome="result"))
    outline = outline_of_attack(analysis, group)
    assert (outline.title, outline.text) == (
        "Account takeover",
        "Within 40 minutes from 21 January 2025, 00:50 UTC, 80 existing accounts were tried from "
        "somewhere new to them. The attacker got into 10, and 70 were only tried. "
        "The attacker used 2 devices (“bot0” and “bot1”) and 1 payout (“drop”).",
    )
    assert outline_of_attack(*mule_ring()) is None
