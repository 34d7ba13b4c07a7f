"""Many small text files of one layout, parsed as if they were one.

Each call to the parser has a fixed cost, several times that of a thousand rows. A file that needs
any closer look is left out here, and is then read by itself.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, groupby

from stree_core.ingest.log import Log, SourceTable
from stree_core.ingest.text.delimited import DelimitedFile
from stree_core.ingest.text.utf8 import count_lines
from stree_core.threads import streamed

_BATCH_BYTES = 1 << 20

_Batch = list[tuple[DelimitedFile, bytes]]


def read_small_files(parts: Sequence[SourceTable], columns: Sequence[str]) -> dict[int, Log]:
    """What reading would give for each small and plain file among `parts`, by its `id`."""
    texts = [part for part in parts if isinstance(part, DelimitedFile)]
    logs: dict[int, Log] = {}
    for (_, names), alike in groupby(texts, lambda text: (text.delimiter, text.columns)):
        if len(files := list(alike)) > 1 and set(columns) <= set(names):
            for parsed in streamed(partial(_parse, columns=columns), _batches(files)):
                logs |= parsed
    return logs


def _batches(files: Sequence[DelimitedFile]) -> Iterator[_Batch]:
    batch: _Batch = []
    size = 0
    for file in files:
        if body := file.plain_body():
            batch.append((file, body))
            size += len(body)
        if size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _parse(batch: _Batch, columns: Sequence[str]) -> dict[int, Log]:
    parsed = batch[0][0].fast_parser(columns).parse_if_plain(b"".join(body for _, body in batch))
    # Only if each line is a row do the files' lines tell which rows are whose.
    if not parsed or parsed.lines != parsed.table.num_rows:
        return {}
    table = parsed.table.rename_columns(list(columns))
    counts = [count_lines(body) for _, body in batch]
    return {
        id(file): Log(table.slice(end - count, count))
        for (file, _), count, end in zip(batch, counts, accumulate(counts), strict=True)
    }
