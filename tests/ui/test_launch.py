import socket
import tomllib

import pytest

from stree_core.charts.palette import DARK, LIGHT
from stree_core.errors import InputError
from stree_core.ingest.limits import MAX_UPLOAD_BYTES, MB
from stree_core.ui import launch
from stree_core.ui.server import host
from stree_core.ui.server.places import CONFIG

SETTINGS = tomllib.loads(CONFIG.read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def forget_the_host(monkeypatch):
    monkeypatch.setattr(host, "_host", None)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (lambda folder: {"host": "0.0.0.0"}, "--unprotected"),
        (lambda folder: {"files_under": folder / "none"}, "takes a folder"),
        (lambda folder: {"file": folder / "none.csv"}, r"none\.csv"),
        (lambda folder: {"oidc": folder / "none.toml"}, "Cannot read"),
    ],
)
def test_a_wrong_setting_stops_it_before_it_listens(tmp_path, monkeypatch, options, advice):
    monkeypatch.setattr(launch, "listen", lambda *_: pytest.fail("It went on to listen."))
    with pytest.raises(InputError, match=advice):
        launch.serve(workspace=tmp_path / "workspace", **options(tmp_path))


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(InputError, match="in use"):
        launch.serve(port=other.getsockname()[1], workspace=tmp_path)


def test_the_config_keeps_to_this_machine_and_to_the_upload_limit():
    assert SETTINGS["server"]["address"] == "127.0.0.1"
    assert SETTINGS["server"]["maxUploadSize"] * MB == MAX_UPLOAD_BYTES
    assert SETTINGS["browser"]["gatherUsageStats"] is False


@pytest.mark.parametrize(("name", "palette"), [("light", LIGHT), ("dark", DARK)])
def test_charts_have_the_colours_of_the_page(name, palette):
    theme = SETTINGS["theme"][name]
    page = [theme[f"{part}Color"] for part in ("primary", "background", "text", "border", "red")]
    assert page == [
        palette.accent,
        palette.background,
        palette.text,
        palette.border,
        palette.flagged,
    ]
