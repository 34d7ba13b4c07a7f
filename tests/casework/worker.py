"""What the durability tests run in processes of their own: `python -m ... TASK FOLDER ...`."""

import os
import resource
import signal
import sys
from itertools import count
from pathlib import Path

from stree_core.casework import IgnoreItem, SeenRing, Workspace, WorkspaceError
from stree_core.casework import datasets as dataset_files
from stree_core.casework.store import Store
from stree_core.ingest import open_source
from tests.casework.weeks import save, week

NOBODY = 65534


def seen_ring(workspace, name, size=20):
    """A ring with no analysis behind it, since these tests are about the store."""
    accounts = [f"{name}/{number}" for number in range(size)]
    content = {"ring": name, "summary": "", "column": "user", "accounts": accounts, "values": {}}
    return SeenRing(workspace.casework(workspace.datasets()[-1].id), content, ())


def decide(folder, who, times=None):
    """Prints each verdict once it is acknowledged. The large ones spill into the file early."""
    workspace = Workspace(folder)
    for number in count() if times is None else range(int(times)):
        size = 200_000 if times is None and number == 3 else 20
        seen_ring(workspace, f"{who}-{number}", size).decide("confirmed", who=who)
        print(f"{who}-{number}", flush=True)


def share(folder, who):
    """Starts on a line of input, in a workspace that may not exist yet."""
    print("ready", flush=True)
    input()
    workspace = Workspace(folder)
    casework = workspace.casework(save(workspace, week({})).id)
    for number in range(25):
        casework.ignore_list.add([IgnoreItem("value", f"{who}-{number}")], who=who)
    decide(folder, who, 25)


def die_at_each_step(folder, task):
    """Kills a copy of itself at the first step, then the second, and so on until one finishes."""
    steps = iter(())

    def stepping(function):
        def step(*arguments, **options):
            if next(steps, None) == 0:
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments, **options)

        return step

    os.fsync, os.unlink = stepping(os.fsync), stepping(os.unlink)
    dataset_files.pq.write_table = stepping(dataset_files.pq.write_table)
    Store._check_format = stepping(Store._check_format)
    file = week({}, shop=2, name="second.csv")
    import pandas  # noqa: F401  (Arrow would import it anew in every copy)

    for fatal in count():
        input()
        if (child := os.fork()) == 0:
            workspace = Workspace(folder)
            newest, steps = workspace.datasets()[0], count(fatal, -1)
            save(workspace, file) if task == "import" else workspace.delete(newest.id)
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


def fill_disk(folder, limit):
    workspace, rows = Workspace(folder), [(str(n), os.urandom(20).hex()) for n in range(20_000)]
    with open_source([week({}, extra=rows)]) as source:
        log = source.read()
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), int(limit)))
        _report(lambda: workspace.import_source(source, who="analyst", log=log, series="own"))
    _report(lambda: seen_ring(workspace, "large", 50_000).decide("confirmed", who="analyst"))


def read_only(folder):
    with open_source([week({}, shop=2)]) as source:
        log, checksums = source.read(), source.checksums()
        source.checksums = lambda: checksums
        workspace = Workspace(folder)
        workspace.casework_for(source)  # imports what it needs while it may
        if os.geteuid() == 0:  # permissions do not bind root
            os.seteuid(NOBODY)
        workspace = Workspace(folder)
        (dataset,) = workspace.datasets()
        print(workspace.load(dataset.id).table.num_rows, "rows")
        _report(lambda: workspace.import_source(source, who="analyst", log=log, series="own"))
        _report(lambda: seen_ring(workspace, "ring").decide("confirmed", who="analyst"))
        _report(lambda: workspace.delete(dataset.id))
        _report(lambda: Workspace(folder / "inner"))
        os.seteuid(os.getuid())


def _report(action):
    try:
        action()
        print("no error")
    except WorkspaceError as error:
        print(error)


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
