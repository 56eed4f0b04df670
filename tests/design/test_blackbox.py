import numpy as np
import pandas as pd
import pytest
from scipy.signal import TransferFunction

import scenario_lib as sl

POINTS = np.random.default_rng(0).standard_normal((4000, 3))
VALUES = POINTS[:60, 0]


def box(rows):
    return np.min(rows, axis=0), np.max(rows, axis=0)


def inside(decision, rows):
    return np.asarray((decision[0] <= rows) & (rows <= decision[1])).all(axis=1)


def below(top, rows):
    return rows <= top


@pytest.mark.parametrize("container", [np.array, pd.DataFrame])
@pytest.mark.parametrize("unit", [1e-12, 1e7])
def test_support_in_about_k_log_n_calls(container, unit):
    calls = []
    support = sl.find_support(
        lambda rows: calls.append(1) or box(rows), container(POINTS * unit), appropriate=inside
    )
    assert set(support) == {*POINTS.argmin(0), *POINTS.argmax(0)}
    assert len(calls) <= 2 * len(support) * np.log2(len(POINTS))


def test_repeated_rows_give_an_irreducible_list():
    rows = np.random.default_rng(1).integers(0, 4, (200, 5))
    support = list(sl.find_support(box, rows, appropriate=inside))
    assert np.array_equal(box(rows[support]), box(rows))
    for i in range(len(support)):
        assert not np.array_equal(box(np.delete(rows[support], i, axis=0)), box(rows))


def test_inappropriate_scenarios_always_stay():
    support = sl.find_support(lambda rows: 1.0, VALUES, appropriate=below)
    assert support == tuple(np.flatnonzero(VALUES > 1))


def test_a_lenient_comparison_cannot_shrink_the_support():
    support = sl.find_support(np.max, VALUES, appropriate=below, same=lambda a, b: True)
    assert support == (VALUES.argmax(),)


def test_bad_designers():
    noise = np.random.default_rng(0)
    for decide, appropriate, message in [
        (lambda rows: noise.random(), below, "deterministic"),
        (np.max, lambda top, rows: rows - top, "booleans"),
        (np.max, lambda top, rows: [True], "1 flags for 60"),
        (None, below, "decide must be a function"),
    ]:
        with pytest.raises(sl.InputError, match=message):
            sl.find_support(decide, VALUES, appropriate=appropriate)


def test_a_consistent_designer_passes_with_a_caution():
    report = sl.check_consistency(box, POINTS[:100], appropriate=inside)
    assert report and "proves nothing" in str(report)


@pytest.mark.parametrize(
    ("wrap", "read"),
    [
        (lambda top: TransferFunction([top, 1], [1, 0]), lambda made: made.num[0]),
        (lambda top: (top, {"law": lambda: top}), lambda made: made[0]),
    ],
)
def test_decisions_that_cannot_be_compared_refute_nothing(wrap, read):
    given = lambda rows: wrap(rows.max()), VALUES
    options = {"appropriate": lambda made, rows: rows <= read(made)}
    with pytest.raises(sl.InputError, match="pass same="):
        sl.check_consistency(*given, **options)
    assert sl.check_consistency(*given, same=lambda a, b: read(a) == read(b), **options)


def test_a_random_designer_is_still_refuted():
    noise = np.random.default_rng(0)
    report = sl.check_consistency(lambda rows: 9 + noise.random(), VALUES, appropriate=below)
    assert report.condition == "confirmation under appropriateness"


def test_least_squares_is_caught():
    def fit(rows):
        return np.linalg.lstsq(rows[:, :2], rows[:, 2])[0]

    def close(w, rows):
        return abs(rows[:, :2] @ w - rows[:, 2]) <= 3

    report = sl.check_consistency(fit, POINTS[:100], appropriate=close, rng=1)
    assert report.condition == "confirmation under appropriateness"
    before, after = POINTS[list(report.before)], POINTS[list(report.after)]
    assert close(fit(before), after[len(before) :]).all()
    assert not np.allclose(fit(before), fit(after))


def test_the_other_two_conditions():
    first = sl.check_consistency(
        lambda rows: (rows.max(), rows[0]), VALUES, appropriate=lambda z, rows: rows <= z[0]
    )
    assert first.condition == "permutation invariance"
    deaf = sl.check_consistency(lambda rows: min(rows.max(), 0.5), VALUES, appropriate=below)
    assert deaf.condition == "responsiveness to inappropriateness"
