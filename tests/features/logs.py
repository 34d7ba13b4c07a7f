import pyarrow as pa

from stree_core.features import Feature, Ignored, Roles, encode, parse_feature
from stree_core.ingest import Log


def table_of(columns):
    texts = {
        name: pa.array([None if cell is None else str(cell) for cell in cells], pa.string())
        for name, cells in columns.items()
    }
    return pa.table(texts)


def coded(columns, *spellings, account="user", ignored=None, **roles):
    """Encode with one account a row, unless the columns name their own."""
    rows = len(next(iter(columns.values())))
    table = table_of({"user": [f"u{row}" for row in range(rows)], **columns})
    parsed = [parse_feature(spelling, table.column_names) for spelling in spellings]
    features = tuple(Feature(name, mode or "resource") for name, mode in parsed)
    return encode(Log(table), Roles(account, features, **roles), ignored or Ignored())


def texts(values, codes):
    names = values.to_pylist()
    return [None if code < 0 else names[code] for code in codes]


def row_values(log, feature=0):
    return texts(log.features[feature].values, log.features[feature].row_value)


def set_aside(log):
    return {(entry.column, entry.value): entry.rows for entry in log.set_aside}
