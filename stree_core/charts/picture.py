"""What a graph shows and where, before a browser or Plotly draws it."""

from dataclasses import dataclass, field
from typing import Literal

from stree_core.tree.arrays import Codes

MOST_LISTED = 50  # lines on a card

# An account is a pill with its name inside, or a dot with its name beside it. A value is a symbol.
Glyph = Literal["pill", "dot", "symbol"]


@dataclass(frozen=True, eq=False)
class Card:
    """What a click on a node shows."""

    kind: str  # "Member", or a feature's name
    heading: str  # a lone node's identifier, exactly as the log has it
    facts: list[str]
    lines: list[str] = field(default_factory=list)  # its transfers
    names: list[str] = field(default_factory=list)  # of a node that stands for several
    feature: str | None = None  # set if the heading is looked up as a value, and not an account
    has_neighbours: bool = True  # whether more can be brought in from it


@dataclass(frozen=True, eq=False)
class Node:
    """One account or value, or the rest of a stack that is too large to unfold to the end."""

    label: str
    card: Card
    codes: Codes  # of accounts, or of values numbered across features
    x: float  # from 0 at the left to 1
    y: float  # from 0 at the top to 1
    glyph: Glyph = "pill"
    side: int = 0  # of the glyph, where the label goes: -1 left, 1 right, 0 wherever it fits
    feature: int | None = None  # gives the colour and the symbol; None for a member
    outside: bool = False  # of the group
    stack: int | None = None  # the nodes of a stack are drawn as one until it is clicked
    weight: float = 0.0  # from 0 to 1: heavier dots are larger, and are named first
    role: str = ""  # such as "funder", written by the node
    marks: tuple[float, ...] = ()  # the x of each of its rows, on an axis of time


@dataclass(frozen=True)
class Link:
    source: int  # places among the picture's nodes
    target: int
    pairs: int = 1  # of an account and a value, where an end stands for several
    is_arrow: bool = False
    is_faint: bool = False  # it is not part of the shape, and is labelled only when pointed at
    order: int | None = None  # its place in time, from 1
    label: str = ""
    when: str = ""
    label_at: float = 0.5  # how far along the link
    bend: float = 0.0  # how far its middle lies to the left of straight, as a share of its length


@dataclass(frozen=True, eq=False)
class Picture:
    title: str
    nodes: list[Node]
    links: list[Link]
    rows: float  # how many lines of text fit between y = 0 and y = 1 at the least
    label_share: float  # of the width, that one label may take
    # "columns" has curves between its columns, and "free" has straight lines.
    style: Literal["columns", "free"] = "free"
    stacks: list[str] = field(default_factory=list)  # what each holds, such as "device"
    ticks: list[tuple[float, str]] = field(default_factory=list)  # of an axis of time
    note: str = ""
    shows_transfers: bool = False
    is_partial: bool = False  # whether members, or parties close to them, are left out
