"""The line above every page: the open dataset and its headline counts."""

from html import escape

from streamlit.delta_generator import DeltaGenerator

from stree_core.analysis.cut import Cut
from stree_core.analysis.wording import counted
from stree_core.casework import Dataset
from stree_core.tuning.moves import count_rings
from stree_core.ui.text import shortened


def show_header(
    place: DeltaGenerator, dataset: Dataset, cut: Cut | None, extract: str = ""
) -> None:
    parts = [f"<b>{escape(shortened(dataset.name))}</b>", counted(dataset.rows, "row")]
    if cut is not None:
        rings, flagged = count_rings(cut), int(cut.flagged.sum())
        parts.append(counted(cut.network.n_accounts, "account"))
        parts.append(f"<em>{flagged:,} flagged in {counted(rings, 'ring')}</em>")
    spans = " ".join(f"<span>{part}</span>" for part in parts)
    remark = f'<div class="stree-extract">{escape(extract)}</div>' if extract else ""
    place.html(f'<div class="stree-header">{spans}</div>{remark}')
