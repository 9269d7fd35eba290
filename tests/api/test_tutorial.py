import nbformat
import pytest
from conftest import ROOT
from nbclient import NotebookClient

LONG_CALL = """
from vlcnoma.api import progress
progress._QUIET_SECONDS = 0
_ = vlcnoma.evaluate(schemes="full_csi", trials=1e5)
"""


@pytest.mark.slow
def test_the_tutorial_is_stored_without_outputs_and_runs(tmp_path):
    notebook = nbformat.read(ROOT / "examples/tutorial.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(LONG_CALL))
    NotebookClient(notebook, timeout=280, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 3
    assert "%|" in "".join(output.text for output in notebook.cells[-1].outputs)
    assert (tmp_path / "curves.html").exists()
