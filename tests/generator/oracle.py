"""A model's optimum by plain cvxpy, on its well-scaled original. Nothing here uses the library."""

import warnings
from contextlib import suppress

import cvxpy as cp
import numpy as np

from .case import ACCURACY

EXACT_HIGHS = {"solver": "HIGHS", "mip_rel_gap": 1e-9, "mip_abs_gap": 1e-9}
INTEGER_TRIES = [EXACT_HIGHS, EXACT_HIGHS | {"presolve": "off", "mip_feasibility_tolerance": 1e-9}]
# Each asks for the same accuracy, by another path. Shorter steps get Clarabel through most of the
# exponential cones on which it stalls, and less regularisation through thin feasible sets.
CONVEX_TRIES = [
    {"solver": "CLARABEL", "max_step_fraction": step, **more}
    for more in ({}, {"equilibrate_enable": False}, {"static_regularization_constant": 1e-11})
    for step in (0.99, 0.7)
]
# An optimum at which cones meet at their tips stalls Clarabel on every path, but not this solver.
LAST_TRY = {"solver": "SCS", "eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 100_000}
# For telling a very gentle slope from a tie.
FINE = {"solver": "CLARABEL", "tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12}
# Where Clarabel gives nothing, this tells which rows matter.
ROUGH = {"solver": "SCS", "max_iters": 2000}
# How many of the rows that are met a solve on few rows starts with.
NEAREST = 10
SOLVED = (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


class OracleError(Exception):
    """The plain solve gave no answer that can be trusted."""


class Plain:
    """The original, with every inequality of a row loosened by `give`.

    It has all the rows, or those at `positions`. With `around`, it keeps within 1 of that point.
    """

    def __init__(self, model, give=0.0, positions=None, around=None):
        self.model, self.give = model, give
        self.variables, self.cost, self.fixed, self.function = model.original()
        for name, value in (around or {}).items():
            self.fixed += [self.variables[name] >= value - 1, self.variables[name] <= value + 1]
        liable = np.flatnonzero(model.liable)
        self.positions = liable if positions is None else np.intersect1d(liable, positions)
        self.whole = self._on(self.positions)

    def answers(self):
        """Yield the optimal value and point, as each try finds them."""
        return self._answers(None, None)

    def optimum(self):
        return next(self.answers())

    def least_norm(self, ceiling):
        """Return the point of least norm among those that cost no more than the ceiling."""
        norm = sum(cp.sum_squares(variable) for variable in self.variables.values())
        return next(self._answers(norm, ceiling))[1]

    def cost_of_moving(self, name, index, start, end):
        """Return how far the optimal value rises when one entry is held at another value."""
        cost, constraints = self.whole
        entry = cp.vec(self.variables[name], order="C")[index]
        values = []
        for value in (start, end):
            problem = self._problem((cost, [*constraints, entry == value]), None, None)
            if _solve(problem, FINE) != cp.OPTIMAL:
                raise OracleError("no solve is fine enough to tell a slope from a tie")
            values.append(problem.value)
        return values[1] - values[0]

    def widths(self, ceiling):
        """Return how far each variable moves between two of its far ends among those points."""
        rng = np.random.RandomState(0)
        widths = {}
        for name, variable in self.variables.items():
            slope = cp.sum(cp.multiply(rng.standard_normal(variable.shape), variable))
            low, high = (next(self._answers(way * slope, ceiling))[1] for way in (1, -1))
            widths[name] = np.abs(high[name] - low[name]).max()
        return widths

    def _on(self, positions):
        """Return the cost and the constraints of the program on these rows."""
        if not len(positions):
            return self.cost, self.fixed
        cost, gives = self.cost, np.full(len(positions), self.give)
        if self.model.penalty is not None:
            slack = cp.Variable(len(positions), nonneg=True)
            cost, gives = cost + self.model.penalty * cp.sum(slack), slack + gives
        return cost, self.fixed + self.function(self.model.rows[positions], gives)

    def _problem(self, program, objective, ceiling):
        cost, constraints = program
        if objective is None:
            problem = cp.Problem(cp.Minimize(cost), constraints)
        else:
            problem = cp.Problem(cp.Minimize(objective), [*constraints, cost <= ceiling])
        # cvxpy fails to compile the sum of all the largest entries once they have values.
        for variable in problem.variables():
            variable.value = None
        # For HiGHS, cvxpy would give its helper variables bounds, some of them wrong.
        return cp.reductions.Dcp2Cone().apply(problem)[0] if self.model.integer else problem

    def _answers(self, objective, ceiling):
        """Yield the answer of each try that a solver calls optimal, and raise when none is left."""
        problem = self._problem(self.whole, objective, ceiling)
        guess = None
        for options in INTEGER_TRIES if self.model.integer else CONVEX_TRIES:
            status = _solve(problem, options)
            if status in SOLVED:
                guess = self._point()
            if status == cp.OPTIMAL:
                yield problem.value, guess
        if not self.model.integer:
            if guess is None and _solve(problem, ROUGH) in SOLVED:
                guess = self._point()
            if guess is not None:
                yield from self._answers_on_few_rows(objective, ceiling, guess)
            if _solve(problem, LAST_TRY) == cp.OPTIMAL:
                yield problem.value, self._point()
        raise OracleError(f"no try gave an optimum that holds; on all rows the last was {status}")

    def _answers_on_few_rows(self, objective, ceiling, guess):
        """Hundreds of cones stall a solver. An optimum on a few that meets the rest is as good."""
        room = self._room(guess)
        held = room <= np.sort(room[room >= 0])[:NEAREST].max(initial=0)
        for options in CONVEX_TRIES:
            while True:
                problem = self._problem(self._on(self.positions[held]), objective, ceiling)
                if _solve(problem, options) != cp.OPTIMAL:
                    break
                missed = ~held & (self._room(self._point()) <= 0)
                if not missed.any():
                    yield problem.value, self._point()
                    break
                held |= missed

    def _room(self, point):
        return np.nan_to_num(self.model.margins(point).exact[self.positions] + self.give)

    def _point(self):
        return {name: np.array(variable.value) for name, variable in self.variables.items()}


def _solve(problem, options):
    with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
        problem.solve(canon_backend="SCIPY", warm_start=False, **options)
        return problem.status
    return "an error"


def cost_terms(model, point):
    """Return the terms whose sum is the objective, with the penalty."""
    terms = model.cost_terms(point)
    if model.penalty is None:
        return terms
    return np.concatenate([terms, model.penalty * np.maximum(-model.margins(point).exact, 0)])


def solve(model):
    """Return the first plain value and point that the NumPy formulas confirm."""
    answers = Plain(model).answers()
    while True:
        value, point = next(answers)
        terms = cost_terms(model, point)
        same_value = abs(terms.sum() - value) <= ACCURACY * (1 + np.abs(terms).sum()) / 2
        met = model.penalty is not None or model.margins(point).lenient.min() >= -ACCURACY
        if same_value and met:
            return value, point


def near_and_far(solve, value, close):
    """Solve under a ceiling that is `close` above the optimal value, and under a higher one."""
    # So thin a feasible set can defeat the solver; a thicker one gives a looser check.
    with suppress(OracleError):
        return solve(value + close), solve(value + 100 * close)
    return solve(value + 30 * close), solve(value + 3000 * close)


def tied(near, far):
    """Return the variables whose optimum is not unique, from their widths under two ceilings."""
    # Where the optimum is unique, the width falls tenfold or more with the ceiling.
    return [name for name in near if near[name] > far[name] / 5]
