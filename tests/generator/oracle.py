"""What is true of a model: its margins in NumPy, and its optimum by plain cvxpy.

Nothing here uses the library. All figures are in the original's units, where the data scatter by
about 1.
"""

import warnings
from contextlib import suppress
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from .blocks import BLOCKS, Terms
from .model import BOX, EXTRAS, ORIGINAL
from .shapes import MIXES, through

# A term passes through a change of units, a shift and a short sum, each worth a rounding or two.
ROUNDING = 8 * np.finfo(float).eps
# The share of a margin's spread over the rows by which a row outside the support may miss.
SHARE = 1e-6
# What a solver may leave in a constraint or a value: HiGHS's own tolerance is 1e-6, an interior
# point method's residuals add up over a cone's rows, and the library promises 1e-5.
ACCURACY = 1e-5

INTEGER_TRIES = [{"solver": "HIGHS", "mip_rel_gap": 1e-9, "mip_abs_gap": 1e-9}]
# Shorter steps get Clarabel through most of the exponential cones on which it stalls.
CONVEX_TRIES = [{"solver": "CLARABEL"}, {"solver": "CLARABEL", "max_step_fraction": 0.7}]


class OracleError(Exception):
    """The plain solve gave no answer that can be trusted."""


class Margins(NamedTuple):
    """For each row: its margin, and its margin once each block is given its allowance."""

    exact: np.ndarray
    lenient: np.ndarray
    allowance: np.ndarray  # The largest of the blocks' allowances.


def margins(model, point):
    exact, allowances = np.array(
        [part_margins(model, point, index) for index in range(len(model.parts))]
    ).transpose(1, 0, 2)
    return Margins(exact.min(axis=0), (exact + allowances).min(axis=0), allowances.max(axis=0))


def part_margins(model, point, index):
    """Return a part's margin on each row, and by how much a row that is met may seem to miss."""
    part, disguise = model.parts[index], model.disguise
    gains, targets, load, size = (model.rows[:, columns] for columns in part.columns())
    exempt = model.rows[:, -1]
    level = point["levels"][index] + disguise.big_m * (exempt + point.get("switch", 0))
    if index == 0:
        level = level + point.get("spare", 0)
    plant = model.plant(gains) if part.block == "lyapunov" else None

    def margin_at(residual):
        mixed = MIXES[part.mix].numpy(residual)
        return BLOCKS[part.block].margin(Terms(mixed, load, level, size, point["matrix"], plant))

    residual = targets
    if plant is None:
        residual = residual - gains * through(part.chain, point["matrix"], "numpy")
    residual = residual - point.get(f"centre{index}", 0)
    margin = margin_at(residual)

    # The shift stands on both sides of the level's inequality, and of each centred residual.
    blur = ROUNDING * 2 * abs(disguise.shift)
    rounding = blur + ROUNDING * np.abs(level)
    if part.centred:
        for step in blur * np.eye(part.width):
            changes = [np.abs(margin_at(residual + sign * step) - margin) for sign in (1, -1)]
            rounding += np.maximum(*changes)
    # A big M must not widen the spread, so exempt rows have no part in it.
    spread = max(np.ptp(margin[exempt == 0]), 1.0)
    if disguise.big_m_use == "idle":
        margin = np.minimum(margin, disguise.big_m + load - point["levels"][index])
    return margin, rounding + SHARE * spread


def cost_terms(model, point):
    """Return the terms whose sum is the objective, with the penalty."""
    terms = [np.ravel(price * point[name]) for name, price in model.prices.items()]
    terms.append([EXTRAS[model.extra][1](point["matrix"])])
    if model.penalty is not None:
        terms.append(model.penalty * np.maximum(-margins(model, point).exact, 0))
    return np.concatenate(terms)


def fixed_misses(model, point):
    """Return by how much the point misses each fixed constraint and attribute."""
    matrix = point["matrix"]
    misses = {name: np.abs(point[name]).max() - BOX for name in point if name != "levels"}
    misses["signs"] = -min(point.get("spare", 0), point.get("switch", 0))
    misses["integrality"] = np.abs(matrix - matrix.round())[model.whole].max(initial=0)
    if model.triangular:
        misses["triangle"] = np.abs(np.triu(matrix, 1)).max()
    if model.attribute == "nonneg":
        misses["nonneg"] = -matrix.min()
    if model.attribute == "nonpos":
        misses["nonpos"] = matrix.max()
    if model.attribute == "boolean":
        misses["boolean"] = np.abs(matrix - 0.5).max() - 0.5
    if model.attribute in ("symmetric", "PSD"):
        misses["symmetry"] = np.abs(matrix - matrix.T).max()
    if model.attribute == "PSD":
        misses["PSD"] = -np.linalg.eigvalsh(matrix)[0]
    return misses


class Plain:
    """The original with all its rows at once, and every inequality of a row loosened by `give`."""

    def __init__(self, model, give=0.0):
        self.model = model
        self.variables, self.cost, fixed, function = model.write(ORIGINAL)
        rows = model.rows[model.rows[:, -1] == 0]
        gives = np.full(len(rows), give)
        if model.penalty is not None:
            slack = cp.Variable(len(rows), nonneg=True)
            self.cost = self.cost + model.penalty * cp.sum(slack)
            gives = slack + gives
        self.constraints = list(fixed)
        if model.vectorized:
            self.constraints += function(rows, gives)
        else:
            for index, row in enumerate(rows):
                self.constraints += function(row, gives[index])

    def optimum(self):
        return self._minimise(self.cost, [])

    def least_norm(self, ceiling):
        """Return the point of least norm among those that cost no more than the ceiling."""
        norm = sum(cp.sum_squares(variable) for variable in self.variables.values())
        return self._minimise(norm, [self.cost <= ceiling])[1]

    def widths(self, ceiling):
        """Return how far each variable moves between two of its far ends among those points."""
        rng = np.random.RandomState(0)
        widths = {}
        for name, variable in self.variables.items():
            slope = cp.sum(cp.multiply(rng.standard_normal(variable.shape), variable))
            low, high = (self._minimise(way * slope, [self.cost <= ceiling])[1] for way in (1, -1))
            widths[name] = np.abs(high[name] - low[name]).max()
        return widths

    def _minimise(self, objective, more):
        problem = cp.Problem(cp.Minimize(objective), self.constraints + more)
        # cvxpy fails to compile the sum of all the largest entries once they have values.
        for variable in problem.variables():
            variable.value = None
        # For HiGHS, cvxpy would give its helper variables bounds, some of them wrong.
        if self.model.integer:
            problem = cp.reductions.Dcp2Cone().apply(problem)[0]
        for options in INTEGER_TRIES if self.model.integer else CONVEX_TRIES:
            with warnings.catch_warnings(), suppress(cp.SolverError):
                warnings.simplefilter("ignore")
                problem.solve(canon_backend="SCIPY", warm_start=False, **options)
            if problem.status == cp.OPTIMAL:
                break
        else:
            raise OracleError(f"the plain solve ended as {problem.status or 'an error'}")
        point = {name: np.array(variable.value) for name, variable in self.variables.items()}
        return problem.value, point


def solve(model):
    """Return the plain value and point, once the NumPy formulas have confirmed them."""
    value, point = Plain(model).optimum()
    terms = cost_terms(model, point)
    if abs(terms.sum() - value) > ACCURACY * (1 + np.abs(terms).sum()) / 2:
        raise OracleError("NumPy and cvxpy disagree on the value")
    if model.penalty is None and margins(model, point).lenient.min() < -ACCURACY:
        raise OracleError("NumPy and cvxpy disagree on the constraints")
    return value, point
