import pytest

from stree_core.errors import InputError
from stree_core.ui.server.access import Access
from stree_core.ui.server.host import Host

URL = "sqlite:///shop.db"


@pytest.mark.parametrize("access", [Access(unprotected=True), Access(proxy_header="X-User")])
def test_a_shared_server_reads_only_configured_databases(tmp_path, monkeypatch, access):
    monkeypatch.setenv("STREE_DATABASE_SHOP", URL)
    shared = Host.open(tmp_path, access)
    assert shared.query("shop", "SELECT 1").name == "shop"
    with pytest.raises(InputError, match="operator has configured"):
        shared.query(URL, "SELECT 1")
    assert Host.open(tmp_path, Access()).query(URL, "SELECT 1").name == "shop.db"
