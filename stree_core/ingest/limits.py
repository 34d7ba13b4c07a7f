"""How much reading accepts. Each limit is far above real use and is listed in docs/files.md."""

from stree_core.errors import InputError

MB = 1 << 20
GB = 1 << 30

MAX_UPLOAD_BYTES = 4 * GB
MAX_UNPACKED_BYTES = 100 * GB
MAX_PACKING_RATIO = 200  # applies to what unpacks to more than FREELY_UNPACKED_BYTES
FREELY_UNPACKED_BYTES = 1 * GB
MAX_ARCHIVE_DEPTH = 3
MAX_ARCHIVE_FILES = 10_000
MAX_COLUMNS = 2_000
MAX_ROW_BYTES = 2 * MB
MAX_LINE_BYTES = 64 * MB
MAX_SHEET_CELLS = 200_000_000
MAX_NESTING = 32


def check_columns(file: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{file} has more than {MAX_COLUMNS:,} columns, which is the limit. "
            "Export only the columns that you need, with one event to a row."
        )


def check_nesting(file: str, depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(
            f"{file} nests its fields more than {MAX_NESTING} deep, which is the limit. "
            "Export flatter records."
        )


def check_unpacked(file: str, packed: int, unpacked: int) -> None:
    allowed = min(MAX_UNPACKED_BYTES, max(FREELY_UNPACKED_BYTES, MAX_PACKING_RATIO * packed))
    if unpacked > allowed:
        raise InputError(
            f"{file} unpacks to more than {allowed / GB:,.1f} GB, the limit for a file of its "
            "size. If you trust it, unpack it yourself and open the result."
        )
