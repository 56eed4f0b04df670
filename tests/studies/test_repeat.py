from scenario_lib.studies.repeat import shared

SOLVED = []


def design(rows):
    SOLVED.append(rows)
    return max(rows)


def test_a_run_solves_a_design_once_and_jupyter_keeps_none(tmp_path, monkeypatch):
    monkeypatch.setenv("SCENARIO_LIB_DESIGNS", str(tmp_path))
    assert [shared(design, rows) for rows in ([1, 2], [1, 3], [1, 2])] == [2, 3, 2]
    assert SOLVED == [[1, 2], [1, 3]]
    monkeypatch.delenv("SCENARIO_LIB_DESIGNS")
    assert shared(design, [1, 2]) == 2 and len(SOLVED) == 3
