"""The settings file, and the command that replays it."""

import os
import shlex
import subprocess

import streamlit as st

from stree_core.analysis.settings_file import settings_to_json
from stree_core.casework import Verdicts
from stree_core.export.files import file_name
from stree_core.ui.downloads import download
from stree_core.ui.export.choices import Choices
from stree_core.ui.session import View


def show_settings(view: View, verdicts: Verdicts, choices: Choices) -> None:
    st.markdown("#### Run it again", anchors=False)
    st.caption("The settings hold the columns, the boundary, the weights and the ignore list.")
    name = [view.dataset.name, "settings"]
    download(
        "Settings file",
        lambda: settings_to_json(view.settings).encode(),
        name,
        "json",
        width="stretch",
    )
    if choices.rows.has_flags:
        st.caption("With it, this command writes the same list:")
    else:
        st.caption("This command writes the list without the filters on strength or other pages:")
    words = _command(view, verdicts, choices, file_name(*name, extension="json"))
    line = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    st.code(line, language=None, wrap_lines=True)


def _command(view: View, verdicts: Verdicts, choices: Choices, settings_file: str) -> list[str]:
    own, form = choices.rows.own, choices.form
    files = [f"./{name}" if name.startswith("-") else name for name in view.dataset.checksums]
    words = ["stree", "detect", *files, "--settings", settings_file]
    if verdicts.revision or own.verdicts:
        words += ["--workspace", str(view.workspace.folder), "--series", view.dataset.series]
    for verdict in own.verdicts:
        words += ["--verdict", verdict.replace(" ", "-")]
    switches = {"all": own.everyone, "feature-scores": form.feature_scores, "exact": form.exact}
    words += [f"--{flag}" for flag, is_on in switches.items() if is_on]
    return [*words, "--out", file_name(view.dataset.name, "accounts", extension=form.format)]
