"""Records as JSON Lines in UTF-8, the form in which `stree bicliques` writes."""

import json
from collections.abc import Iterable, Iterator, Mapping


def json_lines(records: Iterable[Mapping[str, object]]) -> Iterator[bytes]:
    return (f"{json.dumps(record, ensure_ascii=False)}\n".encode() for record in records)
