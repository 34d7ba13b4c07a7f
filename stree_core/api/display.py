"""Tables as a notebook wants them: as DataFrames, as plain text and as HTML."""

import html
import textwrap
from typing import TYPE_CHECKING

import pyarrow as pa

if TYPE_CHECKING:
    import pandas as pd

_TEXT_WIDTH = 100
# Jupyter would otherwise typeset whatever stands between two dollar signs as mathematics.
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def to_frame(table: pa.Table) -> "pd.DataFrame":
    """The table as a DataFrame, in which text columns are text and never categories."""
    fields = [
        field.with_type(pa.large_string()) if pa.types.is_dictionary(field.type) else field
        for field in table.schema
    ]
    frame: pd.DataFrame = table.cast(pa.schema(fields)).to_pandas()
    return frame


def spelled_out(text: str) -> str:
    r"""The text with escapes for the characters that a terminal would obey or hide.

    >>> print(spelled_out("Zoë\x1b[2J"))
    Zoë\x1b[2J
    """
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def text_page(caption: str, table: pa.Table) -> str:
    """The caption and, if it has rows, the table, as plain text."""
    heading = textwrap.fill(spelled_out(caption), _TEXT_WIDTH)
    return f"{heading}\n\n{_text_table(table)}" if len(table) else heading


def _text_table(table: pa.Table) -> str:
    """The table in aligned columns. The last column is wrapped to fit the line."""
    rows = [table.column_names, *_cells(table)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for *cells, last in rows:
        start = "".join(cell.ljust(width + 2) for cell, width in zip(cells, widths, strict=False))
        indents = {"initial_indent": start, "subsequent_indent": " " * len(start)}
        lines.append(textwrap.fill(last, _TEXT_WIDTH, break_on_hyphens=False, **indents))  # type: ignore[arg-type]
    return "\n".join(lines)


def html_table(caption: str, table: pa.Table) -> str:
    """The caption and, if it has rows, the table. All of their text is escaped."""
    head, body = _html_row("th", table.column_names), [_html_row("td", r) for r in _cells(table)]
    grid = f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>" if body else ""
    return f'<div class="{_NO_MATHEMATICS}"><p>{html.escape(caption)}</p>{grid}</div>'


def _html_row(tag: str, cells: list[str]) -> str:
    style = "text-align: left; vertical-align: top; padding: 0.3em 0.6em"
    *facts, last = map(html.escape, cells)
    row = [f'<{tag} style="{style}; white-space: nowrap">{fact}</{tag}>' for fact in facts]
    return f'<tr>{"".join(row)}<{tag} style="{style}">{last}</{tag}></tr>'


def _cells(table: pa.Table) -> list[list[str]]:
    return [[spelled_out(str(cell)) for cell in row.values()] for row in table.to_pylist()]
