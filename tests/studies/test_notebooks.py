"""The longest studies run with few repetitions. `make exhaustive` reruns them whole, with nbval."""

from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


@pytest.mark.parametrize(
    ("name", "smaller"),
    [
        ("validity", {"fresh": 200}),
        ("holdout", {"sizes": [60, 100]}),
        ("sensitivity", {"fresh": 2000, "size_factors": [0.05]}),
    ],
)
def test_a_long_study_runs_to_its_end(name, smaller):
    variables = {}
    cells = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4).cells
    with plt.rc_context():
        for cell in (one for one in cells if one.cell_type == "code"):
            exec(cell.source, variables)
            if "parameters" in cell.metadata.get("tags", ()):
                counts = {key: 2 for key in variables if key.endswith("repetitions")}
                assert counts and smaller.keys() <= variables.keys()
                variables |= counts | smaller | {"workers": 1}
    plt.close("all")
    assert variables["rows"]
