import random

import pyarrow as pa

from stree_core.ingest.cells import trimmed


def test_trimming_equals_str_strip():
    rng = random.Random(0)
    spaces = [chr(code) for code in range(0x3001) if chr(code).isspace()]
    for space in spaces * 10:
        pieces = [space, "", "a", "é", "я", "あ"]
        cells = [rng.choice([None, "".join(rng.choices(pieces, k=3))]) for _ in range(3)]
        table = trimmed(pa.table({"a": pa.array(cells, pa.string())}).slice(1), ["b"])
        assert table["b"].to_pylist() == [(cell or "").strip() or None for cell in cells[1:]]
