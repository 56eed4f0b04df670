"""Design a model with the library, and give a verdict on what comes back."""

import time
import traceback
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import cvxpy as cp
import numpy as np

import scenario_lib as sl

from . import oracle
from .draw import draw
from .oracle import ACCURACY, ROUNDING, OracleError

OK = "ok"
WRONG = "wrong design"
UNCOUNTED = "uncounted row"
TRACEBACK = "traceback"
REFUSAL = "refusal"
DEAD_END = "refusal with no way out"
NO_ORACLE = "oracle failed"
FAULTS = (WRONG, UNCOUNTED, TRACEBACK, DEAD_END)

# Two decisions this near are the same. It is the square root of a solver's tolerance of 1e-8,
# which is how far a point can move along a curved optimum unnoticed.
NEAR = 1e-4
# How many rows `margins` is asked for, since each may take a solve.
MARGIN_ROWS = 20
# The share of the rows outside the support that a replay takes along.
OTHERS = 0.1


class Fault(Exception):
    def __init__(self, verdict, kind, detail):
        super().__init__(f"{verdict}: {kind}: {detail}")
        self.verdict, self.kind, self.detail = verdict, kind, detail


@dataclass(frozen=True)
class Outcome:
    seed: int
    verdict: str
    kind: str = ""
    detail: str = ""
    trace: str = ""
    seconds: float = 0.0
    plain_seconds: float = 0.0


class Answer(NamedTuple):
    """What the library says of a model, in the original's origin and units."""

    point: dict
    value: float
    support: tuple
    violated: tuple
    stable_support: tuple | None


class Engine:
    """The disguised model, in the library's hands."""

    def __init__(self, model, pick=False):
        self.model = model
        self.options = {"pick": True} if pick else {}
        self.rows = model.disguised_rows()
        self.seconds = 0.0
        disguise = model.disguise
        self.variables, cost, fixed, function = model.write(disguise)
        penalty = model.penalty
        if penalty is not None:
            penalty *= disguise.cost_unit / disguise.unit
        self.problem = sl.ScenarioProblem(
            cp.Maximize(-cost) if model.maximise else cp.Minimize(cost),
            lambda rows: function(rows),
            fixed,
            penalty=penalty,
            vectorized=model.vectorized,
        )

    def solve(self, positions=slice(None)):
        model = self.model
        start = time.process_time()
        try:
            self.design = self.problem.solve(self.rows[positions], progress=False, **self.options)
        finally:
            self.seconds = self.seconds or time.process_time() - start
        design = self.design
        value = (-design.value if model.maximise else design.value) / model.disguise.cost_unit
        point = {}
        for name, variable in self.variables.items():
            unit, shift = model.frame(name, model.disguise)
            point[name] = np.asarray(design[variable]) / unit - shift
            if not model.disguise.rebased:
                value -= shift * model.prices[name].sum()
        stable = getattr(design, "stable_support", None)
        return Answer(point, value, tuple(design.support), tuple(design.violated), stable)

    def margins(self, positions):
        """Return the last design's margins on some of the rows."""
        return self.problem.margins(self.design, self.rows[positions]) / self.model.disguise.unit


def distance(point, other):
    return max(np.abs(point[name] - other[name]).max() for name in point)


class Judge:
    """The checks of one model. Each raises a Fault, and solves more only to settle a doubt."""

    def __init__(self, model, pick=False):
        self.model = model
        self.picked = pick or model.integer
        start = time.process_time()
        self.value, self.point = oracle.solve(model)
        self.seconds = time.process_time() - start
        self.blur = ROUNDING * 2 * abs(model.disguise.shift)
        self.size = 1 + np.abs(oracle.cost_terms(model, self.point)).sum()
        self.allowance = oracle.margins(model, self.point).allowance[model.rows[:, -1] == 0].max()

    def check_rows(self, answer):
        """No row outside the support is violated, and `violated` names those inside that are."""
        margins = oracle.margins(self.model, answer.point)
        missed = set(np.flatnonzero(margins.lenient < 0))
        self._none_left(missed - set(answer.support), margins, "outside the support")
        if answer.stable_support is not None:
            self._none_left(missed - set(answer.stable_support), margins, "outside stable_support")
        if self.model.penalty is not None:
            self._none_left(missed - set(answer.violated), margins, "missing from violated")
        met = set(np.flatnonzero(margins.exact > margins.allowance + ACCURACY))
        self._none_left(met & set(answer.violated), margins, "met but in violated")
        strays = set(answer.violated) - set(answer.support)
        self._none_left(strays, margins, "in violated but not in the support")

    def _none_left(self, rows, margins, kind):
        if rows:
            worst = max(rows, key=lambda row: abs(margins.exact[row]))
            detail = f"{len(rows)} rows; row {worst} has margin {margins.exact[worst]:.3g}"
            raise Fault(UNCOUNTED, kind, f"{detail}, allowed {margins.allowance[worst]:.2g}")

    def check_margins(self, answer, positions, reported):
        margins = oracle.margins(self.model, answer.point)
        exact = margins.exact[positions]
        allowed = margins.allowance[positions] + ACCURACY * (1 + np.abs(exact))
        excess = np.nan_to_num(np.abs(reported - exact) - allowed, nan=np.inf)
        if excess.max() > 0:
            worst = excess.argmax()
            detail = f"row {positions[worst]}: {reported[worst]:.9g}, not {exact[worst]:.9g}"
            raise Fault(UNCOUNTED, "margins", detail)

    def check_feasible(self, answer):
        for name, miss in oracle.fixed_misses(self.model, answer.point).items():
            if not miss <= ACCURACY * self.size + self.blur:
                raise Fault(WRONG, "fixed constraint", f"misses {name} by {miss:.3g}")
        least = oracle.margins(self.model, answer.point).lenient.min()
        if self.model.penalty is None and least < -ACCURACY * self.size:
            raise Fault(WRONG, "support not met", f"misses a row by {-least:.3g}")

    def check_value(self, answer):
        """The reported value, and that of the decision, are optimal up to the rows' allowance."""
        prices = sum(np.abs(price).sum() for price in self.model.prices.values())
        allowed = ACCURACY * self.size + self.blur * prices
        attained = oracle.cost_terms(self.model, answer.point).sum()
        for kind, value in (("value of the decision", attained), ("value", answer.value)):
            if abs(value - self.value) <= allowed:
                continue
            low, high = self.bracket
            if attained < low - allowed:  # The decision has been found feasible already.
                raise OracleError("a feasible decision is better than the plain solve's")
            if not low - allowed <= value <= high + allowed:
                raise Fault(WRONG, kind, f"{value:.9g}, not {self.value:.9g}")

    @cached_property
    def bracket(self):
        """The optimal values with every row loosened, and tightened, by its allowance."""
        return [oracle.Plain(self.model, sign * self.allowance).optimum()[0] for sign in (1, -1)]

    def check_decision(self, answer):
        """The decision is the optimum, and that of least norm where there are several."""
        if self.picked or distance(answer.point, self.point) <= NEAR + self.blur:
            return
        least, allowed = self.least_norm
        gap = distance(answer.point, least)
        if gap > allowed and gap > allowed + self._doubt_from_disguise():
            raise Fault(WRONG, "least norm", f"{gap:.3g} away, allowed {allowed:.2g}")

    def _near_and_far(self, solve, blur):
        """Solve under a ceiling that a solver can just tell from the optimum, and a higher one."""
        close = self.size * (ACCURACY / 100 + blur)
        # So thin a feasible set can defeat the solver; a thicker one gives a looser check.
        with suppress(OracleError):
            return solve(self.value + close), solve(self.value + 100 * close)
        return solve(self.value + 30 * close), solve(self.value + 3000 * close)

    @cached_property
    def least_norm(self):
        """The optimum of least norm, and how far from it a right decision may lie.

        The point of least norm within e of the optimal value moves as e, or as its square root on
        a curved optimum. Its travel between two values of e, a hundredfold apart, measures the
        model's conditioning, and is then at least nine times the error of the nearer point.
        """
        solve = oracle.Plain(self.model).least_norm
        near, far = self._near_and_far(solve, blur=0.0)
        # A shift's rounding may move the decision further, but must not move the point that it is
        # compared with: under so high a ceiling, most of the travel can be over already.
        if self.blur:
            _, far = self._near_and_far(solve, self.blur)
        # The solver's tolerance is relative to the squared norm, so its error is to the norm.
        norm = np.sqrt(sum(np.sum(value**2) for value in near.values()))
        travel = distance(near, far)
        # Along a very gentle slope most of the travel is over sooner, and a lower ceiling shows it.
        with suppress(OracleError):
            travel += distance(near, solve(self.value + self.size * ACCURACY / 10_000))
        return near, NEAR * max(self.size, norm) + self.blur + travel

    def _doubt_from_disguise(self):
        """How far the disguise may move the optimum of least norm.

        It stays where it is if the variables that are tied have one unit and no shift.
        """
        model = self.model
        frames = {name: model.frame(name, model.disguise) for name in model.prices}
        if len(set(frames.values())) == 1 and not model.disguise.shift:
            return 0.0
        near, far = self._near_and_far(oracle.Plain(model).widths, self.blur)
        # Where the optimum is unique, the width falls tenfold or more with the ceiling.
        tied = [name for name in frames if near[name] > far[name] / 5]
        tied_frames = {frames[name] for name in tied}
        if len(tied_frames) > 1 or any(shift for _, shift in tied_frames):
            return np.inf
        return max((near[name] for name in frames if name not in tied), default=0.0)

    def check_replay(self, answer, again, kind):
        gap = distance(answer.point, again.point)
        if gap <= NEAR + self.blur:
            return
        # Picking owes its certificate to being repeatable, so it gets no more room.
        allowed = NEAR + self.blur if self.picked else self.least_norm[1]
        if not gap <= allowed:
            raise Fault(WRONG, kind, f"moves the decision by {gap:.3g}, allowed {allowed:.2g}")

    def check(self, engine):
        rng = np.random.RandomState(self.model.seed)
        order = rng.permutation(len(self.model.rows))
        answer = engine.solve()
        self.check_rows(answer)
        self.check_feasible(answer)
        self.check_value(answer)
        self.check_margins(answer, order[:MARGIN_ROWS], engine.margins(order[:MARGIN_ROWS]))
        # One replay tests both claims: the support and a few other rows, in another order.
        part = order[np.isin(order, answer.support) | (rng.rand(len(order)) < OTHERS)]
        if len(part):
            self.check_replay(answer, engine.solve(part), "support in another order")
        self.check_decision(answer)


def attempt(judge, pick):
    seed = judge.model.seed
    engine = None
    try:
        engine = Engine(judge.model, pick)
        judge.check(engine)
        outcome = Outcome(seed, OK)
    except Fault as fault:
        outcome = Outcome(seed, fault.verdict, fault.kind, fault.detail)
    except OracleError as error:
        outcome = Outcome(seed, NO_ORACLE, f"in a doubt, {error}")
    except Exception as error:
        verdict = REFUSAL if isinstance(error, sl.ScenarioError) else TRACEBACK
        message = " ".join(str(error).split())
        outcome = Outcome(seed, verdict, type(error).__name__, message, traceback.format_exc())
    seconds = engine.seconds if engine else 0.0
    return replace(outcome, seconds=seconds, plain_seconds=judge.seconds)


def run(seed, pick=False):
    """Return the verdict on one seed. A refusal must point to picking, which must then work."""
    model = draw(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            judge = Judge(model, pick)
        except OracleError as error:
            return Outcome(seed, NO_ORACLE, str(error))
        outcome = attempt(judge, pick)
        if outcome.verdict != REFUSAL:
            return outcome
        if pick or "pick=True" not in outcome.detail:
            return replace(outcome, verdict=DEAD_END)
        judge.picked = True
        picked = attempt(judge, pick=True)
    if picked.verdict in (OK, NO_ORACLE):
        return outcome
    verdict = DEAD_END if picked.verdict == REFUSAL else picked.verdict
    return replace(picked, verdict=verdict, kind=f"refused, then with pick=True: {picked.kind}")
