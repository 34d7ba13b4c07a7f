"""A group as GraphML, for Gephi and other graph tools."""

import json
import re
from collections.abc import Iterator
from xml.sax.saxutils import escape

from stree_core.explain.evidence import Group

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ATTRIBUTES = {
    "label": "string",
    "kind": "string",
    "feature": "string",
    "members": "int",
    "outsiders": "int",
    "exact_label": "string",
}


def graphml(group: Group) -> bytes:
    """A node for each account and value, with its identifier as the text attribute `label`.

    XML cannot hold control characters. A label spells them as `\\u0001`, and its node then also
    has `exact_label`, the identifier as a JSON string.
    """
    return "\n".join(_lines(group)).encode()


def _lines(group: Group) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for name, kind in _ATTRIBUTES.items():
        yield f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>'
    yield '<graph edgedefault="undirected">'
    for place, account in enumerate(group.account_names()):
        yield _node(f"a{place}", account, kind="account")
    for place, row in enumerate(group.values_table().to_pylist()):
        yield _node(f"v{place}", row.pop("value"), kind="value", **row)
    for account_place, value_place in zip(*(ends.tolist() for ends in group.edges), strict=True):
        yield f'<edge source="a{account_place}" target="v{value_place}"/>'
    yield "</graph>\n</graphml>\n"


def _node(node_id: str, label: str, **attributes: str | int) -> str:
    if _FORBIDDEN.search(label):
        attributes["exact_label"] = json.dumps(label)
    cells = {"label": label, **attributes}
    data = "".join(f'<data key="{key}">{_text(str(cell))}</data>' for key, cell in cells.items())
    return f'<node id="{node_id}">{data}</node>'


def _text(text: str) -> str:
    spelled = _FORBIDDEN.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
    return escape(spelled, {"\r": "&#13;"})  # a parser would turn a bare one into a line feed
