"""A certificate of a design's own constraints says by how much a row may miss them."""

import re
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import scenario_lib as sl
from scenario_lib.design._engine.model.plain import solve_as_stated
from scenario_lib.design._engine.picking import solver

ROLLS = np.random.default_rng(0).integers(1, 7, 600).astype(float)


def short_by(monkeypatch, miss):
    def short(*arguments):
        found = solve_as_stated(*arguments)
        point = found.point
        return found._replace(point=point.moved(point.flat.round() - point.flat - miss))

    monkeypatch.setattr(solver, "solve_as_stated", short)
    top = cp.Variable()
    problem = sl.ScenarioProblem(cp.Minimize(top), lambda roll: [top >= roll], vectorized=True)
    return problem, problem.solve(ROLLS, pick=True)


def test_rows_that_pass_thanks_to_it_are_named_and_stated(monkeypatch):
    problem, design = short_by(monkeypatch, 2e-9)
    assert set(design.tolerated) == set(np.flatnonzero(ROLLS == 6)) - set(design.support)
    assert 2e-9 < design.tolerance < 1e-6
    said = design.certify(beta=1e-6)
    assert said.upper < 1 / 6 and said.tolerated == len(design.tolerated)
    assert "tolerance" in str(said) and any("tolerance" in one for one in said.assumptions)
    assert design.certify(problem.margins(design, ROLLS) >= 0, beta=1e-6).upper > 1 / 6


@pytest.mark.parametrize(("miss", "is_violated"), [(1e-6, False), (1e-3, True)])
def test_a_larger_miss_is_counted_and_only_a_real_one_is_violated(monkeypatch, miss, is_violated):
    problem, design = short_by(monkeypatch, miss)
    assert set(np.flatnonzero(ROLLS == 6)) <= set(design.support) and not design.tolerated
    assert ("violated" in str(design)) == bool(design.violated) == is_violated
    passing = np.delete(problem.margins(design, ROLLS), design.violated)
    assert passing.min() >= -design.tolerance


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_it_is_in_the_units_of_the_constraints(unit):
    top = cp.Variable()
    problem = sl.ScenarioProblem(cp.Minimize(top), lambda roll: [top >= roll], vectorized=True)
    for design in problem.sweep(unit * ROLLS, [None, 0.5]):
        assert design.tolerance == pytest.approx(unit * problem.solve(ROLLS).tolerance, rel=1e-3)


@pytest.mark.parametrize("mixed", [False, True])
def test_both_ends_are_true_of_what_is_printed_with_watts_beside_metres(mixed):
    rng = np.random.RandomState(0)
    rows, fresh = (rng.normal([1e6, 1e-2], [1e5, 1e-3], (n, 2)) for n in (500, 100_000))
    size = cp.Variable(2)

    def fits(row):
        return [row <= size] if mixed else [row[0] <= size[0], row[1] <= size[1]]

    problem = sl.ScenarioProblem(cp.Minimize(size @ [1e-5, 1e3]), fits, penalty=10.5)
    design = problem.solve(rows)
    said = sl.from_json(design.certify(beta=1e-6, nondegenerate=True).to_json())
    assert said.tolerances == design.tolerances and len(said.tolerances) == 2 - mixed
    words = said.assumptions[-1]
    assert words in said.statement and "for the lower bound only if it misses none at all" in words
    printed = np.array(re.findall(r"\d[\d.e-]*", words), float)
    misses = fresh - design[size]
    assert (misses > printed).any(axis=1).mean() <= said.upper
    assert (misses > 0).any(axis=1).mean() >= said.lower > 0.01


def test_a_long_list_of_tolerances_is_cut_to_larger_ones():
    said = sl.certify(ROLLS < 6, support=[0], beta=0.1)
    said = replace(said, tolerance=0.5, tolerances=(1e-9,) * 7 + (0.5, 1e-9))
    assert "1e-09, then 0.5 for any other" in said.statement
