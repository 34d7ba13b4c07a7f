"""The manual's examples and the example notebook run."""

import re
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOK = ROOT / "examples" / "find_rings.ipynb"


def test_the_manuals_examples_run_in_order(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    page, names = (ROOT / "docs" / "api.md").read_text(encoding="utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert "accounts share" in capsys.readouterr().out
    assert names["doubtful"].id not in [ring.id for ring in names["taught"].rings]
    assert names["answer"]["action"] == "block"
    assert names["known"].accounts.lead.any()
    assert len(names["strict"].rings) < len(names["result"].rings)


def test_the_notebook_is_stored_without_outputs():
    assert not any(cell.get("outputs") for cell in nbformat.read(NOTEBOOK, 4).cells)


def test_the_notebook_runs_and_shows_a_table_and_a_figure():
    notebook = nbformat.read(NOTEBOOK, 4)
    NotebookClient(notebook, resources={"metadata": {"path": NOTEBOOK.parent}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.data for output in outputs if "data" in output]
    assert "<table>" in shown[0]["text/html"]
    assert any("application/vnd.plotly.v1+json" in data for data in shown)
