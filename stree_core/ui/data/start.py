"""The first screen: drop files, open one on the server, or try a sample."""

import json
from itertools import islice

import streamlit as st

from stree_core.errors import InputError
from stree_core.ingest import Upload
from stree_core.ui.data.intake import Intake, show_problem, show_reading_options
from stree_core.ui.server.folder import Folder
from stree_core.ui.server.host import current_host
from stree_core.ui.server.internals import forget_uploads
from stree_core.ui.server.places import SAMPLES
from stree_core.ui.state import current_session

MOST_LISTED_FILES = 2000


def show_welcome(intake: Intake) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Find the accounts that act together", anchor=False)
        if current_session().dataset:
            st.button(
                "Back to the open dataset",
                icon=":material/undo:",
                on_click=stop_choosing,
                args=[intake],
            )
    place = "this machine" if current_host().access.is_private else "your team's server"
    st.markdown(
        "Drop an export of sign-ups, logins, orders, reviews or transfers, as it is. stree works "
        f"out the columns, finds the rings and shows why. The data stays on {place}."
    )


def start_choosing(intake: Intake) -> None:
    intake.drop_files()
    intake.is_choosing = True


def stop_choosing(intake: Intake) -> None:
    intake.drop_files()
    intake.is_choosing = False


def show_drop_zone(intake: Intake) -> None:
    if intake.problem:
        show_problem(intake)
        return
    key = f"files-{intake.drops}"
    with st.container(key="drop", gap="xsmall"):
        st.file_uploader(
            "Log files",
            accept_multiple_files=True,
            key=key,
            on_change=_take_uploads,
            args=[intake, key],
            label_visibility="collapsed",
        )
        st.caption(
            "CSV, Excel, Parquet, Feather, JSON, web logs, DuckDB or SQLite, packed or not. Drop "
            "tables such as users, logins and payments together, and they are joined."
        )
    if folder := current_host().folder:
        _show_server_files(intake, folder)
    with st.expander("Reading options", type="compact"):
        show_reading_options(intake)


def show_samples(intake: Intake) -> None:
    st.subheader("Or try a sample", anchor=False)
    samples = json.loads((SAMPLES / "samples.json").read_text(encoding="utf-8"))
    for column, sample in zip(st.columns(len(samples), border=True), samples, strict=True):
        column.button(
            sample["title"],
            icon=":material/play_arrow:",
            width="stretch",
            on_click=intake.take,
            args=[[SAMPLES / sample["file"]]],
            kwargs={"is_sample": True},
        )
        column.caption(sample["description"])


def _take_uploads(intake: Intake, key: str) -> None:
    uploads = st.session_state[key]
    if uploads:
        intake.take([Upload(upload.name, upload.getvalue()) for upload in uploads])
        intake.drops += 1  # a new key empties the drop zone
    forget_uploads(upload.file_id for upload in uploads)


def _show_server_files(intake: Intake, folder: Folder) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        names = st.multiselect(
            "Files on the server",
            list(islice(folder.names(), MOST_LISTED_FILES)),
            placeholder="Or choose files on the server",
            accept_new_options=True,
            select_all=False,
            label_visibility="collapsed",
            key=f"server-files-{intake.drops}",
        )
        st.button(
            "Open files", disabled=not names, on_click=_take_named, args=[intake, folder, names]
        )


def _take_named(intake: Intake, folder: Folder, names: list[str]) -> None:
    intake.drops += 1
    try:
        intake.take([folder.file(name) for name in names])
    except InputError as error:
        intake.problem = error
