"""Every shipped notebook runs from top to bottom, without an error or a warning of ours."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

# Widgets show their errors and do not raise them.
NO_WIDGET_FAILED = """
import gc
from saddlewidgets.widgets import State
errors = [each.error for each in gc.get_objects() if type(each) is State and each.error]
assert not errors, errors
"""


@each_notebook
def test_it_runs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(NO_WIDGET_FAILED))
    NotebookClient(notebook, timeout=180, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]


@each_notebook
def test_it_ships_without_outputs_and_its_links_lead_somewhere(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    for cell in notebook.cells:
        assert not cell.get("outputs") and not cell.get("execution_count")
        assert all(
            (FOLDER / name).exists() for name in re.findall(r"\((\S+\.ipynb)\)", cell.source)
        )


def test_the_tour_leads_to_all_others():
    tour, *others = NOTEBOOKS
    assert others and all(path.name in tour.read_text(encoding="utf-8") for path in others)
