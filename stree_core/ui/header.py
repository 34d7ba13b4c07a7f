"""The line above every page: the open dataset and its headline counts."""

import numpy as np
from streamlit.delta_generator import DeltaGenerator

from stree_core.analysis.wording import counted
from stree_core.casework import Dataset, Review
from stree_core.ui.text import literal_html, shortened


def show_header(
    place: DeltaGenerator, dataset: Dataset, review: Review | None, extract: str = ""
) -> None:
    parts = [f"<b>{literal_html(shortened(dataset.name))}</b>", counted(dataset.rows, "row")]
    if review is not None:
        parts.append(counted(review.cut.network.n_accounts, "account"))
        parts.append(f"<em>{flagged_in_words(review)}</em>")
        if left_out := np.count_nonzero(review.innocent):
            parts.append(f"leaving out {left_out:,} dismissed or cleared")
        if victims := int(np.count_nonzero(review.victims)):
            parts.append(f"{counted(victims, 'victim')} to protect")
    spans = " ".join(f"<span>{part}</span>" for part in parts)
    remark = f'<div class="stree-extract">{literal_html(extract)}</div>' if extract else ""
    place.html(f'<div class="stree-header">{spans}</div>{remark}')


def flagged_in_words(review: Review) -> str:
    """The header's counts. The first is that of the accounts in the default download."""
    accounts = np.flatnonzero(review.to_act_on).astype(np.int32)
    contents, rings = review.contents(accounts), counted(len(review.rings_to_act_on), "ring")
    if not (outside := contents.leads + contents.confirmed_outside):
        return f"{len(accounts):,} flagged in {rings}"
    kinds = {
        f"{len(accounts) - outside:,} in {rings}": len(accounts) - outside,
        f"{contents.confirmed_outside:,} confirmed elsewhere": contents.confirmed_outside,
        counted(contents.leads, "lead"): contents.leads,
    }
    return f"{len(accounts):,} flagged: {', '.join(words for words, n in kinds.items() if n)}"
