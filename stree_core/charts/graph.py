"""A group's pictures as pyvis networks, and the script that draws them with no request."""

from collections.abc import Collection
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.analysis.network import Network
from stree_core.analysis.wording import counted
from stree_core.charts.labels import readable
from stree_core.charts.palette import Palette
from stree_core.charts.picture import Link, Node, Picture, Surroundings
from stree_core.charts.sharing_picture import sharing_picture
from stree_core.charts.time_picture import time_picture
from stree_core.charts.transfer_picture import transfer_picture
from stree_core.explain.evidence import Group
from stree_core.explain.transfers import transfers_of

_SYMBOLS = ("diamond", "square", "triangle", "hexagon", "star", "triangleDown", "pentagon")
_SCRIPTS = ("graph_card.js", "graph_shapes.js", "graph_scene.js", "graph_paint.js", "graph.js")


def pictures_of(
    analysis: Analysis, view: Surroundings, opened: Collection[int] = ()
) -> list[Picture]:
    """The ways to draw a group, best first. There is always one.

    Values in account mode are drawn as transfers, in which the accounts in `opened` have all their
    partners. Other values are drawn as shared. A group with no values also has its order in time.
    """
    group, network = view.group, view.group.network
    transfers = transfers_of(analysis, group)
    paid = transfer_picture(network, transfers, opened) if transfers else None
    if not len(group.values):
        in_time = time_picture(analysis.coded, group)
        if paid is None:
            return [in_time]
        return [paid, in_time] if _is_mostly_linked(paid) else [in_time, paid]
    if not (transfers and paid):
        return [sharing_picture(view)]
    is_party = network.feature_of(group.values) == transfers.feature
    if is_party.all():
        return [paid, sharing_picture(view)] if paid.is_partial else [paid]
    others = Group(network, group.accounts, group.values[~is_party])
    new_values = view.values[network.feature_of(view.values) != transfers.feature]
    shared = sharing_picture(Surroundings(others, view.accounts, new_values))
    return [paid, shared] if np.mean(is_party[group.edges[1]]) >= 0.5 else [shared, paid]


def _is_mostly_linked(picture: Picture) -> bool:
    linked = {end for link in picture.links for end in (link.source, link.target)}
    return 2 * len(linked) > len(picture.nodes)


def graph_content(
    analysis: Analysis, group: Group, palette: Palette, *more: Picture
) -> dict[str, Any]:
    """What `drawGraph` takes, as plain JSON: the group's pictures, and any more."""
    return as_content([*pictures_of(analysis, Surroundings(group)), *more], group.network, palette)


def as_content(pictures: list[Picture], network: Network, palette: Palette) -> dict[str, Any]:
    """These pictures as the JSON that `drawGraph` takes, with the first one on view."""
    return {
        "title": pictures[0].title,
        "account": palette.accent,
        "pictures": [_picture_content(picture, network, palette) for picture in pictures],
    }


def legend_of(picture: Picture, network: Network, palette: Palette) -> list[dict[str, Any]]:
    """An entry for each look that the picture's nodes have, in the order of the features."""
    nodes = [node for node in picture.nodes if node.feature is not None or not node.outside]
    looks = {(node.feature, node.glyph == "symbol") for node in nodes}
    entries: list[dict[str, Any]] = []
    for feature, is_value in sorted(looks, key=lambda look: -1 if look[0] is None else look[0]):
        name = "member" if feature is None else "not a member"
        if feature is not None and is_value:
            name = readable(network.features[feature].name)
        entries.append({"name": name, "feature": feature, **_look(feature, is_value, palette)})
    hollow = {node.feature is None for node in picture.nodes if node.outside}
    if True in hollow:
        name = "victim" if picture.shows_transfers and not picture.is_path else "not in the ring"
        entries.append({"name": name, "feature": None, "colour": palette.accent, "outside": True})
    if False in hollow:
        entries.append({"name": "brought in", "colour": palette.muted, "outside": True})
    return entries


def _picture_content(picture: Picture, network: Network, palette: Palette) -> dict[str, Any]:
    import pyvis.network  # slow to import

    graph = pyvis.network.Network(directed=True)  # undirected, it searches all edges for each one
    for index, node in enumerate(picture.nodes):
        graph.add_node(index, node.label, "custom", **_node_options(node, palette))
    for link in picture.links:
        graph.add_edge(link.source, link.target, **_link_options(link))
    return {
        "title": picture.title,
        "nodes": graph.nodes,
        "edges": graph.edges,
        "stacks": [readable(counted(2, noun)).removeprefix("2 ") for noun in picture.stacks],
        "legend": legend_of(picture, network, palette),
        "rows": picture.rows,
        "labelShare": picture.label_share,
        "style": picture.style,
        "ticks": picture.ticks,
        "note": picture.note,
    }


def _node_options(node: Node, palette: Palette) -> dict[str, Any]:
    card = node.card
    return {
        **_look(node.feature, node.glyph == "symbol", palette),
        "x": round(node.x, 4),
        "y": round(node.y, 4),
        "glyph": node.glyph,
        "side": node.side,
        "count": len(node.codes),
        "outside": node.outside,
        "stack": node.stack,
        "weight": round(node.weight, 2),
        "role": node.role,
        "marks": node.marks,
        "card": {
            "kind": card.kind,
            "heading": card.heading,
            "facts": card.facts,
            "lines": card.lines,
            "names": card.names,
            "feature": card.feature,
            "hasNeighbours": card.has_neighbours,
        },
    }


def _link_options(link: Link) -> dict[str, Any]:
    """A link as `drawGraph` takes it.

    What is unset is left out, since a picture may have thousands of links.
    """
    options = {
        "faint": link.is_faint,
        "label": link.label,
        "when": link.when,
        "shift": round(link.label_at - 0.5, 2),
        "bend": link.bend,
        "share": round(link.width, 3),
    }
    given = {name: option for name, option in options.items() if option}
    return {"arrows": "to" if link.is_arrow else "", "pairs": link.pairs, **given}


def _look(feature: int | None, is_value: bool, palette: Palette) -> dict[str, str]:
    if feature is None:
        return {"colour": palette.accent}
    symbol = {"symbol": _SYMBOLS[feature % len(_SYMBOLS)]} if is_value else {}
    return {"colour": palette.feature(feature), **symbol}


@cache
def graph_script() -> str:
    """Defines `drawGraph(host, content, options)`, on the copy of vis-network in pyvis."""
    package = find_spec("pyvis")
    assert package and package.origin
    library = Path(package.origin).parent / "lib" / "vis-9.1.2" / "vis-network.min.js"
    source = library.read_text("utf-8").partition("//# sourceMappingURL")[0]
    wrapped = f"const vis = {{}};\n(function (exports, module) {{\n{source}\n}})(vis, {{}});"
    return "\n".join([wrapped, *map(asset, _SCRIPTS)])


def asset(name: str) -> str:
    """The text of a script or a style sheet in `assets/`."""
    return (files("stree_core.charts") / "assets" / name).read_text("utf-8")
