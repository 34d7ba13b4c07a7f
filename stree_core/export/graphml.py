"""A group as GraphML, for Gephi and other graph tools."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from xml.sax.saxutils import escape

from stree_core.explain.evidence import Group
from stree_core.explain.transfers import Transfers
from stree_core.export.group_graph import Attributes, GroupGraph, group_graph

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NODE_TYPES = {
    "label": "string",
    "kind": "string",
    "feature": "string",
    "members": "int",
    "outsiders": "int",
    "exact_label": "string",
}
_TRANSFER_TYPES = {
    "direction_known": "boolean",
    "time": "string",
    "amount": "double",
    "currency": "string",
}


def graphml(group: Group, transfers: Transfers | None = None) -> bytes:
    """The nodes and edges of `group_graph`, with each identifier as the text attribute `label`.

    XML cannot hold control characters. A label spells them as `\\u0001`, and its node then also
    has `exact_label`, the identifier as a JSON string.
    """
    return "\n".join(_lines(group_graph(group, transfers))).encode()


def _lines(graph: GroupGraph) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for part, types in (
        ("node", _NODE_TYPES),
        ("edge", _TRANSFER_TYPES if graph.is_directed else {}),
    ):
        for name, kind in types.items():
            yield f'<key id="{name}" for="{part}" attr.name="{name}" attr.type="{kind}"/>'
    yield f'<graph edgedefault="{"directed" if graph.is_directed else "undirected"}">'
    ids, counts = {}, Counter[str]()
    for key, attributes in graph.nodes.items():
        letter = str(attributes["kind"])[0]
        ids[key] = f"{letter}{counts[letter]}"
        counts[letter] += 1
        if _FORBIDDEN.search(label := str(attributes["label"])):
            attributes = attributes | {"exact_label": json.dumps(label)}
        yield f'<node id="{ids[key]}">{_data(attributes)}</node>'
    for source, target, attributes in graph.edges:
        yield f'<edge source="{ids[source]}" target="{ids[target]}">{_data(attributes)}</edge>'
    yield "</graph>\n</graphml>\n"


def _data(attributes: Attributes) -> str:
    return "".join(
        f'<data key="{key}">{_text(cell) if isinstance(cell, str) else json.dumps(cell)}</data>'
        for key, cell in attributes.items()
    )


def _text(text: str) -> str:
    spelled = _FORBIDDEN.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
    return escape(spelled, {"\r": "&#13;"})  # a parser would turn a bare one into a line feed
