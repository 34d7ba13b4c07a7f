"""The check of a pasted record: block, review or pass."""

import streamlit as st

from stree_core.analysis.wording import listed
from stree_core.errors import InputError
from stree_core.monitor.check import read_record
from stree_core.ui.feedback import show_problem
from stree_core.ui.navigation import go_to_ring
from stree_core.ui.session import View
from stree_core.ui.text import literal
from stree_core.ui.widgets.series import series_of

_ANSWERS = {
    "block": (st.error, "Block", ":material/block:"),
    "review": (st.warning, "Review", ":material/visibility:"),
    "pass": (st.success, "Pass", ":material/check:"),
}
_MOST_CASES = 6


def show_record_check(view: View) -> None:
    """A box for one record, such as a sign-up, and the answer that `stree check` would give."""
    with st.form(view.key("record-form"), border=False):
        text = st.text_area(
            "Paste a record",
            placeholder='{"email": "ann@example.org", "device_id": "d81f"}',
            help="As JSON, as lines of `column: value`, or as a header and a row copied from a "
            "spreadsheet. It may lack columns.",
            key=view.key("record"),
        )
        st.form_submit_button("Check", icon=":material/rule:")
    if text.strip():
        show_answer(view, text)


def show_answer(view: View, text: str) -> None:
    """The answer for a record that has been pasted as text."""
    try:
        checker = series_of(view).checker()
        record = read_record(text, view.dataset.columns)
        answer, unknown = checker.answer(record), checker.unknown_fields(record)
    except InputError as error:
        show_problem(error)
        return
    show, title, icon = _ANSWERS[answer.action]
    reasons = answer.reasons or ["It shares nothing with a case or a known-bad account."]
    show("\n".join([f"**{title}**\n", *(f"- {literal(each)}" for each in reasons)]), icon=icon)
    if unknown:
        st.caption(literal(f"Not checked, since the log has no such column: {listed(unknown)}."))
    with st.container(horizontal=True):
        for case in answer.cases[:_MOST_CASES]:
            if st.button(f"Open {case}", icon=":material/arrow_forward:", type="tertiary"):
                go_to_ring(case)
