"""Erasing one person from a series: the casework's erasure, and with it the monitor's tables."""

import json
import sqlite3
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from stree_core.casework import erasure
from stree_core.casework.datasets import ROW_NUMBER, as_text
from stree_core.casework.erasure import Erasure
from stree_core.casework.person import Person
from stree_core.casework.store import Store, to_json
from stree_core.features import Roles
from stree_core.features.columns.column import among
from stree_core.monitor.alerts import load_alerts
from stree_core.monitor.rolling import owners
from stree_core.monitor.series import Series
from stree_core.monitor.state import State, has_tables, load_state, save_state
from stree_core.monitor.uses import Uses


def erase(series: Series, account: str, *, who: str, **options: Any) -> Erasure:
    """Remove a person from the series' rows, casework, alerts and block list, all or nothing.

    The options are those of `casework.erasure.erase_account`.
    """
    workspace, options = series.workspace, {"roles": _roles(series), **options}
    forget = partial(_forget, workspace.store, series.name, _as_owner(series, account))
    return erasure.erase_account(workspace, series.name, account, who=who, also=forget, **options)


def preview_erasure(series: Series, account: str, **options: Any) -> Erasure:
    """What `erase` would remove. Nothing is changed."""
    options = {"roles": _roles(series), **options}
    return erasure.preview_erasure(series.workspace, series.name, account, **options)


def _roles(series: Series) -> Roles | None:
    return settings.roles if (settings := series.state().settings) else None


def _as_owner(series: Series, account: str) -> list[str]:
    """What stands for the account in a later export, where each row is its own account."""
    roles, dataset = _roles(series), series.dataset()
    if not (roles and roles.account == ROW_NUMBER and dataset.rolling):
        return []
    parts = (series.workspace.files.table(dataset, part.name) for part in dataset.rolling.parts)
    rows = (part.filter(among(as_text(part, [ROW_NUMBER])[0], [account])) for part in parts)
    return [name for each in rows for name in owners(each, roles) if name]


def _forget(
    store: Store, series: str, aliases: list[str], db: sqlite3.Connection, person: Person
) -> None:
    def rows(query: str) -> list[Any]:
        ours = f"{query} WHERE dataset IN (SELECT id FROM datasets WHERE series = ?)"
        return db.execute(ours, [series]).fetchall() if has_tables(db) else []

    for dataset_id, content in rows("SELECT dataset, content FROM monitor_uses"):
        kept = Uses.from_bytes(content).without_account(person.name).to_bytes()
        db.execute("REPLACE INTO monitor_uses VALUES (?, 'erased', ?)", [dataset_id, kept])
    for (dataset_id,) in rows("SELECT dataset FROM monitor_state"):
        state = _without(load_state(store, db, dataset_id), person)
        for name in aliases or [person.name]:
            state.note_erased(name)
        save_state(store, db, dataset_id, state)
        for position, alert in load_alerts(store, db, dataset_id).items():
            named = {name: getattr(alert, name) for name in ("accounts", "victims", "summary")}
            clean = replace(alert, **person.scrub(named))
            if not (clean.accounts or clean.victims):
                db.execute("DELETE FROM monitor_alerts WHERE position = ?", [position])
            elif clean != alert:
                query = "UPDATE monitor_alerts SET content = ? WHERE position = ?"
                db.execute(query, [to_json(asdict(clean)), position])


def _without(state: State, person: Person) -> State:
    """The state with no setting that names the person."""
    settings = json.loads(state.settings_json or "")
    for place, name in (
        (state.given, "kept"),
        (settings["roles"], "kept"),
        (settings["ignored"], "values"),
    ):
        if name in place:
            place[name] = [pair for pair in place[name] if not person.is_in(pair[1])]
    settings["ignored"]["accounts"] = person.scrub(settings["ignored"]["accounts"])
    return replace(state, settings_json=json.dumps(settings, indent=2, ensure_ascii=False) + "\n")
