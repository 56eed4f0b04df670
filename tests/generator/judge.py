"""Design a model with the library, and give a verdict on what comes back."""

import time
import traceback
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

import scenario_lib as sl

from . import oracle
from .case import ACCURACY, ROUNDING
from .draw import draw
from .minimal import needless_rows
from .oracle import OracleError

OK = "ok"
WRONG = "wrong design"
UNCOUNTED = "uncounted row"
TRACEBACK = "traceback"
REFUSAL = "refusal"
DEAD_END = "refusal with no way out"
NO_ORACLE = "oracle failed"
NOT_MINIMAL = "support not minimal"
ENDLESS = "no end"
FAULTS = (WRONG, UNCOUNTED, NOT_MINIMAL, TRACEBACK, DEAD_END, ENDLESS, NO_ORACLE)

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
    seed: int | str
    pick: bool
    verdict: str
    kind: str = ""
    detail: str = ""
    trace: str = ""
    seconds: float = 0.0
    plain_seconds: float = 0.0

    @property
    def name(self):
        return f"seed {self.seed}" + " --pick" * self.pick

    def __str__(self):
        return ": ".join(filter(None, [self.name, self.verdict, self.kind, self.detail]))


class Answer(NamedTuple):
    """What the library says of a model, in the original's origin and units."""

    point: dict
    value: float
    support: tuple
    violated: tuple
    stable_support: tuple | None
    minimal: bool = False
    tolerance: float | None = None


class Engine:
    """The stated model, in the library's hands."""

    def __init__(self, model, pick=False):
        self.model = model
        self.options = {"pick": True} if pick else {}
        self.seconds = 0.0
        self.variables, objective, fixed, function, self.rows, penalty = model.stated()
        self.problem = sl.ScenarioProblem(
            objective, function, fixed, penalty=penalty, vectorized=model.vectorized
        )

    def solve(self, positions=slice(None)):
        start = time.process_time()
        try:
            self.design = self.problem.solve(self.rows[positions], progress=False, **self.options)
        finally:
            self.seconds = self.seconds or time.process_time() - start
        design = self.design
        values = {name: np.asarray(design[variable]) for name, variable in self.variables.items()}
        return Answer(
            *self.model.restore(values, design.value),
            tuple(design.support),
            tuple(design.violated),
            design.stable_support,
            minimal=design.degeneracy is None,
            tolerance=design.tolerance and design.tolerance / self.model.unit,
        )

    def margins(self, positions):
        """Return the last design's margins on some of the rows."""
        return self.problem.margins(self.design, self.rows[positions]) / self.model.unit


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
        self.blur = model.blur
        self.size = 1 + np.abs(oracle.cost_terms(model, self.point)).sum()
        self.allowance = model.margins(self.point).allowance[model.liable].max()

    def check_rows(self, answer):
        """No row outside the support is violated, and `violated` names those inside that are."""
        margins = self.model.margins(answer.point)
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

    def check_tolerance(self, answer):
        """No row outside `violated` misses by more than the tolerance that the design states."""
        if answer.tolerance is None:
            return
        if not 0 <= answer.tolerance < np.inf:
            raise Fault(UNCOUNTED, "tolerance", f"it is {answer.tolerance}")
        margins = self.model.margins(answer.point)
        allowed = answer.tolerance + margins.rounding + ROUNDING * self.size
        beyond = set(np.flatnonzero(margins.exact < -allowed)) - set(answer.violated)
        # A picked row is counted in any case, and `check_feasible` bounds the solver's residual.
        if self.picked and self.model.penalty is None:
            beyond -= set(answer.support)
        self._none_left(beyond, margins._replace(allowance=allowed), "beyond the tolerance")

    def check_minimal(self, answer):
        """Where the design says that its support is minimal, no row of it can go."""
        if not answer.minimal:
            return
        for row in needless_rows(self.model, answer, self.value, self.size):
            detail = f"row {row} of the {len(answer.support)} can go"
            raise Fault(NOT_MINIMAL, "the decision stays", detail)

    def _none_left(self, rows, margins, kind):
        if rows:
            worst = max(rows, key=lambda row: abs(margins.exact[row]))
            detail = f"{len(rows)} rows; row {worst} has margin {margins.exact[worst]:.3g}"
            raise Fault(UNCOUNTED, kind, f"{detail}, allowed {margins.allowance[worst]:.2g}")

    def check_margins(self, answer, positions, reported):
        margins = self.model.margins(answer.point)
        exact = margins.exact[positions]
        allowed = margins.allowance[positions] + ACCURACY * (1 + np.abs(exact))
        excess = np.nan_to_num(np.abs(reported - exact) - allowed, nan=np.inf)
        excess[np.isnan(exact)] = 0
        if excess.max() > 0:
            worst = excess.argmax()
            detail = f"row {positions[worst]}: {reported[worst]:.9g}, not {exact[worst]:.9g}"
            raise Fault(UNCOUNTED, "margins", detail)

    def check_feasible(self, answer):
        for name, miss in self.model.fixed_misses(answer.point).items():
            if not miss <= ACCURACY * self.size + self.blur:
                raise Fault(WRONG, "fixed constraint", f"misses {name} by {miss:.3g}")
        least = self.model.margins(answer.point).lenient.min()
        if self.model.penalty is None and least < -ACCURACY * self.size:
            raise Fault(WRONG, "support not met", f"misses a row by {-least:.3g}")

    def check_value(self, answer):
        """The reported value, and that of the decision, are optimal up to the rows' allowance."""
        allowed = ACCURACY * self.size + self.model.cost_blur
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
        if gap <= allowed:
            return
        allowed += self._doubt_from_units()
        if not self._is_held_by_slopes(answer.point, least, allowed):
            raise Fault(WRONG, "least norm", f"{gap:.3g} away, allowed {allowed:.2g}")

    def _is_held_by_slopes(self, point, least, allowed):
        """Whether each entry that is too far from the least norm would cost more if it were there.

        A ceiling above the optimal value takes any slope for a tie that stays below it.
        """
        for name in point:
            ours, theirs = np.ravel(point[name]), np.ravel(least[name])
            for index in np.flatnonzero(abs(ours - theirs) > allowed):
                plain = oracle.Plain(self.model)
                rise = plain.cost_of_moving(name, index, ours[index], theirs[index])
                if rise <= self.size * ACCURACY / 10_000:
                    return False
        return True

    def _near_and_far(self, solve, blur):
        return oracle.near_and_far(solve, self.value, self.size * (ACCURACY / 100 + blur))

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

    def _doubt_from_units(self):
        """How far the stated units and offsets may move the optimum of least norm."""
        if self.model.keeps_least_norm(self.point):
            return 0.0
        near, far = self._near_and_far(oracle.Plain(self.model).widths, self.blur)
        tied = oracle.tied(near, far)
        if not self.model.keeps_least_norm(tied):
            return np.inf
        return max((near[name] for name in near if name not in tied), default=0.0)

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
        self.check_tolerance(answer)
        self.check_margins(answer, order[:MARGIN_ROWS], engine.margins(order[:MARGIN_ROWS]))
        # One replay tests both claims: the support and a few other rows, in another order.
        part = order[np.isin(order, answer.support) | (rng.rand(len(order)) < OTHERS)]
        if len(part):
            self.check_replay(answer, engine.solve(part), "support in another order")
        self.check_decision(answer)
        self.check_minimal(answer)


def attempt(judge, seed, pick):
    engine = None
    try:
        engine = Engine(judge.model, pick)
        judge.check(engine)
        outcome = Outcome(seed, pick, OK)
    except Fault as fault:
        outcome = Outcome(seed, pick, fault.verdict, fault.kind, fault.detail)
    except OracleError as error:
        outcome = Outcome(seed, pick, NO_ORACLE, f"in a doubt, {error}")
    except Exception as error:
        verdict = REFUSAL if isinstance(error, sl.ScenarioError) else TRACEBACK
        message = " ".join(str(error).split())
        outcome = Outcome(
            seed, pick, verdict, type(error).__name__, message, traceback.format_exc()
        )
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
            return Outcome(seed, pick, NO_ORACLE, str(error))
        outcome = attempt(judge, seed, pick)
        if outcome.verdict != REFUSAL:
            return outcome
        if pick or "pick=True" not in outcome.detail:
            return replace(outcome, verdict=DEAD_END)
        judge.picked = True
        picked = attempt(judge, seed, pick=True)
    if picked.verdict == OK:
        return outcome
    verdict = DEAD_END if picked.verdict == REFUSAL else picked.verdict
    kind = f"refused, then with pick=True: {picked.kind}"
    return replace(picked, pick=pick, verdict=verdict, kind=kind)
