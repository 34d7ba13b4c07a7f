"""All that stree asks of Streamlit through names that are not part of its public API.

pyproject.toml caps Streamlit at the release that these were tested with. In case another one is
installed anyway, `check_streamlit` looks for each name before the server starts.
"""

import json
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from stree_core.errors import InputError

TESTED_STREAMLIT = "1.68"
_SERVER = "streamlit.web.server.starlette"
_NAMES = {
    "config_files": "streamlit.config:get_config_files",
    "load_config": "streamlit.web.bootstrap:load_config_options",
    "user_cookie": f"{_SERVER}.starlette_server_config:USER_COOKIE_NAME",
    "read_cookie": f"{_SERVER}.starlette_websocket:_get_signed_cookie_with_chunks",
    "run_context": "streamlit.runtime.scriptrunner:get_script_run_ctx",
    "remove_upload": "streamlit.runtime.memory_uploaded_file_manager:"
    "MemoryUploadedFileManager.remove_file",
}


def check_streamlit() -> None:
    """Raise `InputError` if the installed Streamlit lacks a private name that stree uses."""
    for name in _NAMES.values():
        try:
            resolve_name(name)
        except (ImportError, AttributeError):
            raise InputError(
                f"stree cannot run on Streamlit {version('streamlit')}, which lacks {name}. "
                f"Install the tested one: pip install 'streamlit[auth]=={TESTED_STREAMLIT}.*'"
            ) from None


def configure_only_from(file: Path, options: dict[str, Any]) -> None:
    """Use this file and these options, and no settings or secrets kept for other Streamlit apps."""
    from streamlit import config

    config.get_config_files = lambda file_name: [str(file)] if file_name == file.name else []
    _private("load_config")(options)


def signed_in_claims(cookies: Mapping[str, str]) -> dict[str, Any]:
    """The claims in the cookie that `st.login` signed. Streamlit checks it only for the socket."""
    try:
        return dict(json.loads(_private("read_cookie")(cookies, _private("user_cookie")) or "{}"))
    except ValueError:
        return {}


def forget_uploads(file_ids: Iterable[str]) -> None:
    """Free the bytes of this session's uploads, which Streamlit would hold until it ends."""
    if context := _private("run_context")():
        for file_id in file_ids:
            context.uploaded_file_mgr.remove_file(context.session_id, file_id)


def _private(key: str) -> Any:
    return resolve_name(_NAMES[key])
