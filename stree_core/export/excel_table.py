"""A table as an Excel workbook, in which text stays text.

The sheets' XML is put together a column at a time, and no library is used. On a list of 200,000
accounts, rustpy-xlsxwriter 0.8 took 2.3 times the CPU time and left Arrow's dictionary columns
blank, and XlsxWriter 3.3 took 12 times.
"""

import re
from collections.abc import Iterator, Mapping
from html import escape
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.errors import InputError
from stree_core.export.cells import BATCH_ROWS, changed, is_text, joined, lines, remark_of, rendered

SHEET_ROWS = 2**20 - 1  # below the header
SHEET_BYTES = 2 * 10**9  # more needs ZIP64, which Excel does not always open
MOST_COLUMNS = 2**14
MOST_CHARACTERS = 2**15 - 1  # in a cell, counted in UTF-16 units

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CORE = "docProps/core.xml"
_PROPERTIES = f"{_SCHEMAS}/package/2006/relationships/metadata/core-properties"
_TYPES = "application/vnd.openxmlformats"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_TEXT_STYLE, _HEADER_STYLE = 1, 2  # number format 49 is Text, which also survives an edit
_STYLES = f"""<styleSheet {_MAIN}>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>
</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""
_FROZEN_HEADER = """<sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>
</sheetView></sheetViews>"""
_NOT_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"  # Excel spells these like _x001B_
_ESCAPED = re.compile(f"{_NOT_XML}|_(?=x[0-9A-Fa-f]{{4}})")


def count_sheets(rows: int) -> int:
    """How many sheets so many rows need."""
    return max(1, -(-rows // SHEET_ROWS))


def write_excel(table: pa.Table, stream: IO[bytes], rings: pa.Table | None = None) -> None:
    """Write the table as a workbook, with any `rings` on a last sheet.

    Rows past a sheet's limit go on further sheets. A cell past its limit is refused.

    The table's sheets are called Sheet1, Sheet2 and so on. `rings` follows them, as Rings.
    """
    sheets = {f"Sheet{number}": part for number, part in enumerate(_parts(table), 1)}
    for number, part in enumerate([] if rings is None else _parts(rings), 1):
        sheets["Rings" if number == 1 else f"Rings{number}"] = part
    with ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in _frame(sheets, remark_of(table)).items():
            with archive.open(name, "w") as member:  # unlike writestr, it records no time
                member.write((_DECLARATION + content).encode())
        for number, part in enumerate(sheets.values(), 1):
            with archive.open(f"xl/worksheets/sheet{number}.xml", "w") as member:
                _write_sheet(part, member)


def _parts(table: pa.Table) -> list[pa.Table]:
    check_fits(table)
    return [table.slice(n * SHEET_ROWS, SHEET_ROWS) for n in range(count_sheets(table.num_rows))]


def check_fits(table: pa.Table) -> None:
    """Raise `InputError` if the table has more columns, or a longer cell, than Excel holds."""
    if table.num_columns > MOST_COLUMNS:
        raise InputError(f"Excel holds {MOST_COLUMNS:,} columns at most. Use CSV or Parquet.")
    for name, column in zip(table.column_names, table.columns, strict=True):
        chunks = column.chunks if is_text(column) else []
        if any(rendered(chunk, _too_long).true_count for chunk in chunks):
            raise InputError(
                f"A cell in the column '{name}' has more than the {MOST_CHARACTERS:,} characters "
                "that Excel can hold. Use CSV or Parquet."
            )


def _too_long(texts: pa.Array) -> pa.Array:
    if (pc.max(pc.binary_length(texts)).as_py() or 0) <= MOST_CHARACTERS:
        return pa.repeat(False, len(texts))
    wide = pc.count_substring_regex(texts, r"[\x{10000}-\x{10FFFF}]")
    return pc.greater(pc.add(pc.utf8_length(texts), wide), MOST_CHARACTERS)


def _write_sheet(table: pa.Table, member: IO[bytes]) -> None:
    written = 0
    for block in _sheet(table):
        if (written := written + len(block)) > SHEET_BYTES:
            raise InputError("A sheet would pass 2 GB, too much for Excel. Use CSV or Parquet.")
        member.write(block)


def _sheet(table: pa.Table) -> Iterator[bytes | memoryview]:
    widths = "".join(
        f'<col min="{place}" max="{place}" width="{width}" customWidth="1"/>'
        for place, width in enumerate(_widths(table), 1)
    )
    start = f"<worksheet {_MAIN}>{_FROZEN_HEADER}<cols>{widths}</cols><sheetData>"
    yield (_DECLARATION + start).encode()
    names = [pa.array([name], pa.large_string()) for name in table.column_names]
    yield lines([_text_cells(name, _HEADER_STYLE) for name in names], "<row>", "", "</row>")
    for batch in table.to_batches(BATCH_ROWS):
        yield lines([_cells(c).fill_null("<c/>") for c in batch.columns], "<row>", "", "</row>")
    extent = _extent(table).replace("$", "")
    yield f'</sheetData><autoFilter ref="{extent}"/></worksheet>'.encode()


def _extent(table: pa.Table) -> str:
    """The cells that a table fills, such as $A$1:$AB$20."""
    letters, number = "", table.num_columns
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"$A$1:${letters}${table.num_rows + 1}"


def _widths(table: pa.Table) -> Iterator[int]:
    for name, column in zip(table.column_names, table.slice(0, 200).columns, strict=True):
        longest = max(len(str(cell)) for cell in [name, *column.to_pylist()])
        yield min(longest + 3, 100)


def _cells(column: pa.Array) -> pa.Array:
    if pa.types.is_boolean(column.type):
        return joined('<c t="b"><v>', column.cast(pa.int8()).cast(pa.large_string()), "</v></c>")
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        texts = column.cast(pa.large_string())
        numbers, finite = joined("<c><v>", texts, "</v></c>"), pc.is_finite(column)
        return pc.if_else(finite, numbers, _text_cells(texts)) if finite.false_count else numbers
    return rendered(column, _text_cells)


def _text_cells(texts: pa.Array, style: int = _TEXT_STYLE) -> pa.Array:
    texts = changed(texts, f"{_NOT_XML}|_x[0-9A-Fa-f]{{4}}|[&<>\r]", _escaped)
    start = f'<c t="inlineStr" s="{style}"><is><t xml:space="preserve">'
    return joined(start, texts, "</t></is></c>")


def _escaped(texts: pa.Array) -> pa.Array:
    spelled = (_ESCAPED.sub(lambda m: f"_x{ord(m[0]):04X}_", text) for text in texts.to_pylist())
    entities = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
    return pa.array([text.translate(entities) for text in spelled], pa.large_string())


def _frame(tables: Mapping[str, pa.Table], remark: str) -> dict[str, str]:
    """The parts of a workbook around its sheets. The remark goes among the file's properties."""
    parts = [("worksheet", f"worksheets/sheet{n}.xml") for n in range(1, len(tables) + 1)]
    parts.append(("styles", "styles.xml"))
    kinds = "".join(
        f'<Override PartName="/xl/{path}" '
        f'ContentType="{_TYPES}-officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, path in [("sheet.main", "workbook.xml"), *parts]
    )
    sheets = "".join(
        f'<sheet name="{name}" sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(tables, 1)
    )
    filters = "".join(  # Excel sorts by a filter only if its range has this name
        f'<definedName name="_xlnm._FilterDatabase" localSheetId="{place}" hidden="1">'
        f"'{name}'!{_extent(table)}</definedName>"
        for place, (name, table) in enumerate(tables.items())
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPES}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{kinds}'
        f'<Override PartName="/{_CORE}" ContentType="{_TYPES}-package.core-properties+xml"/>'
        "</Types>",
        "_rels/.rels": _relations(
            [(f"{_RELATIONS}/officeDocument", "xl/workbook.xml"), (_PROPERTIES, _CORE)]
        ),
        _CORE: f'<coreProperties xmlns="{_SCHEMAS}/package/2006/metadata/core-properties">'
        f'<description xmlns="http://purl.org/dc/elements/1.1/">{escape(remark)}</description>'
        "</coreProperties>",
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets>"
        f"<definedNames>{filters}</definedNames></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(
            [(f"{_RELATIONS}/{kind}", path) for kind, path in parts]
        ),
        "xl/styles.xml": _STYLES,
    }


def _relations(parts: list[tuple[str, str]]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{number}" Type="{kind}" Target="{path}"/>'
        for number, (kind, path) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'
