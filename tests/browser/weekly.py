"""Weekly files in the server's workspace, put there through the core."""

from stree_core.casework import Workspace
from tests.casework.weeks import Desk, week


def desk_of(app, rings, **options):
    return Desk(Workspace(app.server.workspace), week(rings, **options))


def visit(app, page, desk, **query):
    more = "".join(f"&{name}={value}" for name, value in query.items())
    app.visit(f"{page}?dataset={desk.dataset.id}{more}")
    return app.page
