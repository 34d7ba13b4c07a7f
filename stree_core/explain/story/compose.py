"""Putting a ring's shape, timing and traits together."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.analysis.wording import counted, listed, sentence
from stree_core.explain.activity import rows_by_account
from stree_core.explain.evidence import Group
from stree_core.explain.shapes import Shape, shape_of
from stree_core.explain.story import attacks
from stree_core.explain.story.contrast import LENIENT, STRICT
from stree_core.explain.story.doubts import (
    doubts_about_links,
    doubts_about_timing,
    doubts_about_traits,
    doubts_from_measures,
)
from stree_core.explain.story.partners import LogPartners, partners_text
from stree_core.explain.story.payments import outline_of_transfers
from stree_core.explain.story.sharing import (
    RingOutline,
    Sharing,
    find_sharings,
    outline_of_values,
    who_shares_what,
)
from stree_core.explain.story.timing import LogTimes, Timing
from stree_core.explain.story.traits import CommonTrait, LogTraits, traits_text
from stree_core.explain.story.weight import evidence_parts
from stree_core.explain.transfers import Transfers, ledger_of, transfers_of
from stree_core.rings.roles import VICTIM

_WEIGHTY = 10  # percent of a ring's evidence
_ON_VALUES = ("one value", "pool", "block", "crowd", "web")  # kinds of outline
_OF_AN_EXTRACT = "Other accounts are counted in this extract, not in the whole log."


@dataclass(frozen=True, eq=False)
class Story:
    """What a ring is, in plain text, with the facts behind it."""

    title: str  # its shape in a few words, such as "One funder"
    sentences: list[str]  # on its shape, its timing and its traits, as far as the log shows them
    doubts: list[str]  # what speaks for an innocent reading
    shared: Group  # the members, with the ring's values and any others that the story names
    timing: Timing | None
    traits: list[CommonTrait]
    n_victims: int = 0  # among the members

    @property
    def heading(self) -> str:
        counts = {"account": len(self.shared.accounts) - self.n_victims, "victim": self.n_victims}
        return f"{self.title}: {listed([counted(n, noun) for noun, n in counts.items() if n])}"

    @property
    def text(self) -> str:
        return " ".join(self.sentences)


def ring_story(analysis: Analysis, cut: Cut, ring: int) -> Story:
    """The story of the ring at this index of `cut.rings`, inside the boundary or not."""
    weighty = {part.kind for part in evidence_parts(cut, ring) if part.percent >= _WEIGHTY}
    story = story_of(analysis, Group.of_ring(cut, ring), weighty)
    if story.n_victims == len(story.shared.accounts):  # an attack: nobody in it is accused
        return story
    return replace(story, doubts=[*story.doubts, *doubts_from_measures(cut.measures(ring))])


def story_of(analysis: Analysis, group: Group, weighty: Collection[str] = ()) -> Story:
    """Tell the story of any group of the analysis's accounts.

    `weighty` names the kinds of evidence that the group rests on. If no fact of such a kind is
    striking, fainter ones are told, so that the story accounts for the weight.

    The first story of an analysis sorts the log's times and counts its trait columns. Later ones
    reuse that, and cost about as much as reading the members' rows.
    """
    if attack := attacks.outline_of_attack(analysis, group):
        return Story(
            attack.title, [attack.text], attacks.DOUBTS, group, None, [], len(group.accounts)
        )
    baselines, sharings = _baselines_of(analysis), find_sharings(group)
    named = [sharing.codes + sharing.feature.first_value for sharing in sharings]
    values = np.unique(np.concatenate([group.values, *named])).astype(np.int32)
    shared = Group(group.network, group.accounts, values)
    transfers = _transfers(analysis, group)
    n_victims = int((transfers.parties.role >= VICTIM).sum()) if transfers else 0
    outline, shape = _outline(analysis, group, sharings, transfers)
    stepping = [] if shape and shape.route else sharings  # a route has its own pace told
    timing = baselines.times.timing(shared, stepping, STRICT) if baselines.times else None
    if baselines.times and timing and not timing.stands_out and "time" in weighty:
        timing = baselines.times.timing(shared, sharings, LENIENT)
    traits = baselines.traits.of(shared, STRICT)
    if not traits and "traits" in weighty:
        traits = baselines.traits.of(shared, LENIENT)
    by_behaviour = _outline_without_values(group, timing, traits)
    holders = np.count_nonzero(np.sum([sharing.held for sharing in sharings], axis=0))
    if (
        outline
        and not shape
        and 0 < 2 * holders < len(group.accounts)
        and outline.kind in _ON_VALUES
    ):
        outline = replace(outline, title=by_behaviour.title)  # most members have none of the values
    outline = outline or by_behaviour
    sentences = [outline.text, timing.text() if timing else "", traits_text(traits)]
    pairs = baselines.partners(analysis, transfers.feature).of(group.accounts) if transfers else []
    sentences.append(partners_text(pairs))
    if analysis.extract and (traits or pairs or (timing and timing.stands_out)):
        sentences.append(_OF_AN_EXTRACT)
    title = f"{outline.title}, in lockstep" if timing and timing.is_lockstep else outline.title
    doubts = list(doubts_about_links(group, outline.kind, sharings, shape))
    if not (shape and shape.route and shape.route.relays):  # mules need no burst, nor likeness
        doubts += doubts_about_timing(timing, baselines.log_span, is_weighty="time" in weighty)
        doubts += doubts_about_traits(
            traits, baselines.traits.names, is_weighty="traits" in weighty
        )
    return Story(title, list(filter(None, sentences)), doubts, shared, timing, traits, n_victims)


def _transfers(analysis: Analysis, group: Group) -> Transfers | None:
    """The members' transfers, unless the group rests on other values only."""
    features = group.network.features
    modes = {features[index].mode for index in np.unique(group.network.feature_of(group.values))}
    return None if modes and "account" not in modes else transfers_of(analysis, group)


def _outline(
    analysis: Analysis, group: Group, sharings: list[Sharing], transfers: Transfers | None
) -> tuple[RingOutline | None, Shape | None]:
    """Transfers give the shape where the ring rests on them, and shared values do otherwise."""
    if not transfers:
        return outline_of_values(group, sharings), None
    shape = shape_of(transfers)
    if not (outline := outline_of_transfers(transfers, shape)):
        return outline_of_values(group, sharings), None
    if others := [sharing for sharing in sharings if sharing.index != transfers.feature]:
        text = f"{outline.text} {sentence(who_shares_what(others))}"
        outline = RingOutline(outline.kind, outline.title, text)
    return outline, shape


def _outline_without_values(
    group: Group, timing: Timing | None, traits: list[CommonTrait]
) -> RingOutline:
    is_burst = timing is not None and timing.stands_out
    titles = {
        (True, True): "A burst of look-alikes",
        (True, False): "A burst of accounts",
        (False, True): "Look-alike accounts",
        (False, False): "A faint group",
    }
    accounts = counted(len(group.accounts), "account")
    grounds = listed(["their timing"] * is_burst + ["their traits"] * bool(traits))
    nouns = listed(list(dict.fromkeys(f.noun for f in group.network.features)), "or")
    text = f"no {nouns or 'shared value'} ties the {accounts} together"
    text += f": they stand out by {grounds}" if grounds else ""
    return RingOutline("look-alikes", titles[is_burst, bool(traits)], sentence(text))


class _Baselines:
    """What is usual in one log. It holds no reference to the analysis, which can then be freed."""

    def __init__(self, analysis: Analysis) -> None:
        row_time, rows_of = analysis.coded.row_time, rows_by_account(analysis.coded)
        self.times = None if row_time is None else LogTimes(analysis.coded, row_time, rows_of)
        self.traits = LogTraits(analysis, rows_of)
        self.log_span = self.times.span if self.times else 0
        self._partners: dict[int, LogPartners] = {}

    def partners(self, analysis: Analysis, feature: int) -> LogPartners:
        if feature not in self._partners:
            # Where the times are the transfers', two partners are first seen in one of them.
            first = self.times.first_seen() if self.times and self.times.are_per_account else None
            ledger, numbers = ledger_of(analysis, feature), self.traits.account_numbers()
            self._partners[feature] = LogPartners(ledger, first, numbers)
        return self._partners[feature]


_baselines: WeakKeyDictionary[Analysis, _Baselines] = WeakKeyDictionary()
_counting = Lock()  # two analysts who open one log should not both count it


def _baselines_of(analysis: Analysis) -> _Baselines:
    if analysis not in _baselines:
        with _counting:
            if analysis not in _baselines:
                _baselines[analysis] = _Baselines(analysis)
    return _baselines[analysis]
