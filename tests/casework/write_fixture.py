"""Writes a small synthetic workspace in today's format: `python -m tests.casework.write_fixture`.

Run it once for each new format, and commit the result. Never write an old format's folder again:
it stands for the workspaces that users already have.
"""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd

from stree_core import open_series
from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.casework import IgnoreItem, Workspace
from stree_core.casework.store import FORMAT_VERSION
from stree_core.features import Feature, Roles
from stree_core.ingest import ReadOptions, Upload, open_source
from tests.casework.weeks import METHODS, Desk, names, week

A, B, C = names("a", 12), names("b", 10), names("c", 8)
D, JOINED = names("d", 4), names("n", 3)
OTHER = Upload("other.csv", "id;card;\n007;é;=1\n7;;\n1;2;3;4\n8;x;y\n".encode("cp1252"))
OTHER_READING = ReadOptions(encoding="cp1252", delimiter=";", header_row=1)
CARDS = Settings(Roles("id", (Feature("card", "resource"),)))
TUNED = replace(METHODS["rings"], tuning=Tuning(Boundary(6, 1.5), {"device": 2.0}))


def latest_week():
    return week({"A": A + JOINED, "B": B, "C": C}, name="week 2.csv")


def write(folder):
    folder.mkdir(parents=True)
    workspace = Workspace(folder)
    first = Desk(workspace, week({"A": A, "B": B}, name="week 1.csv"), series="Logins")
    first.decide(A, "confirmed", "first", "Same payout card")
    first.verdicts.seen(first.ring(A)).clear(A[:1], who="first", why="Staff")
    second = Desk(workspace, latest_week())
    workspace.delete(first.dataset.id)
    _decide(second)
    _ignore(second.casework.ignore_list)
    with open_source([OTHER], OTHER_READING) as source:
        other = workspace.import_source(source, OTHER_READING, who="second")
    workspace.rename(other.id, "Cards, März")
    workspace.remember("first", second.dataset.id, TUNED)
    workspace.remember("second", second.dataset.id, METHODS["forest"])
    workspace.remember("second", other.id)
    _list_known_bad(workspace.casework(other.id).known_bad_list(CARDS))
    (folder / "datasets.lock").unlink()


def _decide(desk):
    desk.decide(B, "dismissed", "second", "A family")
    desk.casework.undo(desk.decide(B, "open", "second").id, who="second", why="Wrong ring")
    desk.decide(C, "in progress", "first")
    note = desk.verdicts.seen(desk.ring(C)).note("Asked the bank\n**today** é", who="first")
    desk.casework.undo(desk.casework.undo(note.id, who="first")[0].id, who="first")


def _list_known_bad(listed):
    listed.add(["007", "8", "é"], who="first", why="From the bank")
    listed.remove(["8"], who="second")
    listed.use_column("column_3", who="first")


def _ignore(listed):
    listed.add([IgnoreItem("value", "=test", "device", "Test phone")], who="first")
    listed.add([IgnoreItem("account", "007", reason="Ours")], who="first")
    ranges = [IgnoreItem("range", "192.0.2.0/24"), IgnoreItem("range", "2001:db8::/32")]
    listed.add(ranges, who="second")
    listed.remove(ranges[:1], who="second", why="Moved office")


def write_cases(folder):
    """What format 3 added: a series that is fed by updates, and every kind of entry on a case."""
    series = open_series(folder, "Nightly")
    for rings in ({"A": A, "B": B, "C": C + D}, {"A": A + JOINED, "B": B, "C": C + D}):
        rows = pd.read_csv(io.BytesIO(week(rings).content), dtype=str)
        series.update(rows, account="user", features=["device:resource"], no_traits=True)
    workspace = Workspace(folder)
    casework = workspace.casework(workspace.datasets()[0].id)

    def seen(account):
        return casework.seen_case(casework.cases("user").holding(account)[0].id, "user")

    seen(A[0]).mark_victims(A[:1], who="first", why="Phoned us")
    seen(A[0]).add(["7"], who="first")
    seen(A[0]).decide("confirmed", who="first")
    seen(C[0]).split(D, who="second")
    seen(B[0]).take_in(seen(C[0]), who="second")
    seen(B[0]).decide("dismissed", who="second", reason="office")
    seen(D[0]).assign("second", who="first")
    series.blocklist(remove=[("device", "A-z")])
    series.erase(B[0])
    (folder / "datasets.lock").unlink()


if __name__ == "__main__":
    write(Path(__file__).parent / "formats" / str(FORMAT_VERSION))
    write_cases(Path(__file__).parent / "formats" / f"{FORMAT_VERSION}-cases")
