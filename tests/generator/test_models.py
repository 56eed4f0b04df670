"""The library on the first generated models. ``python -m tests.generator`` runs any number."""

from contextlib import closing

import pytest

from .draw import draw
from .judge import FAULTS, OK, REFUSAL
from .worker import Worker

CHUNK = 15
# Rare kinds of model, which the first seeds do not hold.
RARE = {
    "a square that is zero, beside an offset": 3033,
    "no objective but a penalty, in a small unit": 3048,
    "a plain solve that misses rows": 3055,
    "an offset that is no large number": 3109,
    "a quadratic objective beside an offset": 3159,
    "a decision with few digits as stated": 6041,
    "an offset that a first look overshoots": 6105,
    "helper variables that cvxpy bounds wrongly": 30705,
    "a tie on a curved face, in a unit as small as the face's error": 32052,
    "a bound that the least norm only grazes": 40873,
    "a tie among small variables, beside large ones": 41215,
    "the same, beside an offset": 41187,
    "a tie on a curved face, beside an offset": 42723,
    "an integer program whose relaxation has optima far apart": 50574,
    "an optimum on a very gentle slope": 62070,
    "a small least norm that is refined about its first value": 62075,
    "tied variables in units far apart": 30701,
    "an offset beside which HiGHS never ends": 80575,
    "a margin whose own error exceeds the tolerance": "fixture-80604",
    "own variables, beside rows that a big M exempts": 776,
    "a needless row, where a kernel's tail misleads the scaling": "kernel-110189",
    "a slope so gentle that the oracle's ceiling takes it for a tie": "beams-120489",
    "a row without which Clarabel cannot solve the oracle's program": 80610,
    "a least norm that Clarabel cannot find for the oracle": 80620,
}
HARD_PICKS = {
    "large squares on which the solver always fails": "dispatch-80419",
    "large squares beside which it misses a demand": "dispatch-80104",
    "large squares beside which it misses a loss": "fixture-80739",
    "unbounded rows that seem to have an optimum when restated": "kernel-110189",
}
HARD_TIES = {
    "a least norm that is small in the solver's units": 30027,
    "units that pass for negligible entries": 20293,
    "a tie among small variables, beside a large offset": 32268,
    "a tie that no margin sees, beside an offset that cannot be removed": 850,
}
NATURAL = [
    *("dispatch-0", "dispatch-1", "fixture-0", "pump-0", "blend-0", "kernel-0", "spares-0"),
    *("beams-0", "beams-1", "ellipse-1", "ellipse-2", "counts-0", "counts-1"),
]


def first_only(cases):
    """Leave all but the first of the cases to ``make exhaustive``."""
    first, *rest = cases
    return [first, *(pytest.param(case, marks=pytest.mark.exhaustive) for case in rest)]


@pytest.fixture(scope="module")
def run():
    with closing(Worker()) as worker:
        yield worker.run


@pytest.mark.parametrize("seed", range(5))
def test_the_first_models_get_right_designs(run, seed):
    outcome = run(seed)
    assert outcome.verdict == OK, str(outcome)


@pytest.mark.exhaustive
@pytest.mark.parametrize("start", range(0, 4 * CHUNK, CHUNK))
def test_generated_models_get_right_designs(run, start):
    outcomes = [run(seed) for seed in range(start, start + CHUNK)]
    faults = [f"{one}\n    {draw(one.seed)}" for one in outcomes if one.verdict in FAULTS]
    assert not faults, "\n".join([*faults, "See one with python -m tests.generator --show SEED"])
    # So few models cannot measure a share of refusals; this keeps the test from being empty.
    assert sum(outcome.verdict == OK for outcome in outcomes) >= CHUNK - 2


@pytest.mark.parametrize("kind", first_only(RARE))
def test_rare_kinds_get_right_designs(run, kind):
    outcome = run(RARE[kind])
    assert outcome.verdict == OK, str(outcome)


@pytest.mark.parametrize("kind", first_only(HARD_PICKS))
def test_picking_gets_right_designs_where_the_solver_needs_help(run, kind):
    outcome = run(HARD_PICKS[kind], pick=True)
    assert outcome.verdict == OK, str(outcome)


@pytest.mark.parametrize("kind", first_only(HARD_TIES))
def test_hard_ties_get_right_designs_or_a_way_out(run, kind):
    outcome = run(HARD_TIES[kind])
    assert outcome.verdict in (OK, REFUSAL), str(outcome)


@pytest.mark.parametrize("pick", [False, True])
@pytest.mark.parametrize("seed", first_only(NATURAL))
def test_natural_models_get_right_designs(run, seed, pick):
    outcome = run(seed, pick)
    assert outcome.verdict == OK, str(outcome)
