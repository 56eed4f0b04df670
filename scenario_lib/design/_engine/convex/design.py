"""Search, settle and audit: on the program as it is stated, and rescaled where it needs that."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ...._checks import Ints
from ....errors import InfeasibleError, InputError, ScenarioError, SolverError, UnboundedError
from ..audit import checks
from ..audit.failure import failed
from ..audit.incumbent import Incumbent, Rival
from ..audit.replay import Replayed, replayed_rows, require_resolved_tie, require_same_decision
from ..conic.rescaled import Scaling
from ..conic.scaling import is_badly_scaled
from ..conic.solve import solve_finely
from ..conic.tie_break import faint_directions
from ..effort import OutOfSolves
from ..model.plain import UnsuitedError, solve_as_stated, solve_restated
from ..model.program import Program
from ..outcome import Outcome
from ..tolerances import ORDINARY, WRONG
from .search import WorkingSet, first_form, search
from .subproblem import guess, require_feasible, solve
from .support import Settled, settle

_LATER_TRY = 4  # A later try may solve this many times as many rows as the first,
_ANY_TRY = 300  # and this many more, since the first may have failed at once.
_PLAINLY = {"solver": cp.CLARABEL, "max_threads": 1}
_PICK = "With pick=True, your solver's own decision is certified"
_RESCALE = "Rescale the model so that its variables, constraints and cost are of like size"


class _Try(NamedTuple):
    outcome: Outcome
    start: WorkingSet  # Where another scaling can start from.
    may_be_long: bool  # Another scaling might give a shorter support,
    is_coarse: bool  # or more digits: the decision's own error shows in the margins.


def design_convex(program: Program, options: dict[str, Any]) -> Outcome:
    """Return an audited design. The next scaling is tried after any error, and on any doubt."""
    _require_valid(program, options)
    scalings, incumbent = _scalings(program), Incumbent(program)
    passed: list[_Try] = []
    errors: dict[Scaling, ScenarioError] = {}
    effort, budget = program.rows.effort, np.inf
    effort.stalled_work = 0
    for scaling in scalings:
        effort.start_try(budget)
        try:
            start = passed[0].start if passed else _search(program, scaling)
            passed.append(_audited(program, scalings, scaling, start, incumbent))
        except (InfeasibleError, UnboundedError, SolverError) as error:
            errors[scaling] = error
        except OutOfSolves:
            errors[scaling] = SolverError("the program took too many solves in another scaling")
        if _are_enough(passed):
            break
        if scaling is scalings[0]:
            budget = _LATER_TRY * effort.solved + _ANY_TRY
    try:
        if not passed:
            raise _refusal(errors)
        return _best_unbeaten(passed, incumbent)
    except SolverError as error:
        advice = _PICK if scalings[0] is Scaling.AS_STATED else f"{_RESCALE}. {_PICK}"
        raise SolverError(f"{error}. {advice}") from None


def _require_valid(program: Program, options: dict[str, Any]) -> None:
    """Try the solver's options on one row. Only picking uses them, but a slip must not pass."""
    try:
        if options:
            solve_as_stated(program, program.rows.probes[:1], {"solver": cp.CLARABEL} | options)
    except (InputError, UnsuitedError):
        raise
    except ScenarioError:  # One row need not have an optimum.
        pass


def _are_enough(passed: list[_Try]) -> bool:
    """Every scaling is tried for a shorter support, but only one more for digits."""
    return any(not one.may_be_long and (not one.is_coarse or len(passed) > 1) for one in passed)


def _best_unbeaten(passed: list[_Try], incumbent: Incumbent) -> Outcome:
    """A later try may have beaten an earlier one, even if it then failed."""
    passed.sort(key=lambda one: (one.may_be_long, one.is_coarse, len(one.outcome.support)))
    for found in passed:
        try:
            incumbent.require_unbeaten(found.outcome.reading, found.outcome.support)
        except SolverError as error:
            reason = error
        else:
            return found.outcome
    raise reason


def _scalings(program: Program) -> list[Scaling]:
    rows = program.rows
    if not rows.has_large_offset and not is_badly_scaled(first_form(program)):
        return [Scaling.AS_STATED, Scaling.WITHOUT_UNITS, Scaling.ORTHOGONAL]
    # In a small unit, an offset need not be a large number. Where it multiplies variables, it makes
    # their columns nearly parallel, and no move of the origin helps.
    if rows.has_offset:
        return [Scaling.CENTRED, Scaling.ORTHOGONAL, Scaling.WITHOUT_UNITS, Scaling.AS_STATED]
    return [Scaling.WITHOUT_UNITS, Scaling.AS_STATED, Scaling.ORTHOGONAL]


def _search(program: Program, scaling: Scaling) -> WorkingSet:
    try:
        return search(program, scaling)
    except UnboundedError:  # That leaves open whether any decision is feasible.
        require_feasible(program, np.arange(program.n), scaling)
        raise


def _audited(
    program: Program,
    scalings: list[Scaling],
    scaling: Scaling,
    start: WorkingSet,
    incumbent: Incumbent,
) -> _Try:
    settled = settle(program, scaling, start)
    solution = settled.solution
    # If this point proves wrong, its value may be owed to its misses, and must refute no other.
    incumbent.add(solution.point, solution.errors[0], settled.support, scaling, WRONG)
    findings = checks.examine(program, solution.point, settled.support)
    checks.require_rows_met(program, findings)
    checks.require_fixed_met(program, solution.point)
    reading, support = findings.reading, np.union1d(settled.support, findings.uncounted)

    if solution.is_tied:
        require_resolved_tie(reading, solution.errors[0])
    rows = replayed_rows(reading, support)
    confirming = None
    for rival in _other_solves(program, rows, scalings, scaling, incumbent):
        if confirming is None and not incumbent.advantage(rival, reading, support):
            confirming = rival.point
        # In extreme units, a later try and a plain solve can both stop early and agree.
        if confirming and scaling is scalings[0]:
            break
    incumbent.require_unbeaten(reading, support)
    if confirming is None:
        raise failed("no other solve of its support confirms its value")
    replay = partial(_replay, program, scaling)
    require_same_decision(reading, solution.sizes, support, rows, confirming, replay)

    outcome = _outcome(program, settled, findings, support)
    may_be_long = bool(settled.doubt or len(findings.uncounted))
    is_coarse = not may_be_long and reading.shows(solution.errors[0])
    return _Try(outcome, WorkingSet(support, start.pool), may_be_long, is_coarse)


def _other_solves(
    program: Program, rows: Ints, scalings: list[Scaling], used: Scaling, incumbent: Incumbent
) -> Iterator[Rival]:
    """Yield the optima on these rows that other ways of solving find, each as a new rival."""
    if used is Scaling.CENTRED:  # Beside an offset, any value as stated would pass for the same.
        with suppress(ScenarioError):
            if plain := solve_restated(program, rows, _PLAINLY):
                yield incumbent.add_plain(plain, most=ORDINARY * plain.worth)
    for solve_plainly in (solve_as_stated, solve_restated):
        with suppress(ScenarioError):
            if plain := solve_plainly(program, rows, _PLAINLY):
                yield incumbent.add_plain(plain)
    for scaling in scalings:
        if scaling is not used:
            with suppress(ScenarioError):
                other = guess(program, rows, scaling, solver=solve_finely)
                yield incumbent.add(other.point, other.errors[0], rows, scaling)


def _outcome(
    program: Program, settled: Settled, findings: checks.Findings, support: Ints
) -> Outcome:
    reasons = [settled.non_uniqueness, settled.doubt]
    if len(findings.uncounted):
        names = program.rows.named(findings.uncounted)
        reasons.append(f"scenario {names} is missed by about the solver's accuracy, and counted")
    violated = settled.violated
    if program.penalty:
        violated = np.union1d(violated, np.union1d(findings.violated, findings.uncounted))
    # These rows are a stable support only because the tie-break is strictly convex.
    touched = np.union1d(np.union1d(settled.touching, findings.reading.touching), support)
    # Own variables can meet a wall that no margin shows, and an entry that is tight in every row
    # says nothing of any.
    is_unknown = program.rows.maker.any_own or len(support) < len(touched) == program.n
    degeneracy = "; ".join(filter(None, reasons)) or None
    stable = None if is_unknown else touched
    return Outcome(findings.reading, support, violated, stable, degeneracy, findings.residual)


def _replay(program: Program, scaling: Scaling, rows: Ints) -> Replayed:
    solution = solve(program, rows, scaling)
    vague = faint_directions(program.form(rows[:0]))
    return Replayed(solution.point, abs(solution.errors).max(axis=0), vague)


def _refusal(errors: dict[Scaling, ScenarioError]) -> ScenarioError:
    """Return the error that the tries support.

    Large units mimic "infeasible" and "unbounded", so the try without units must agree.
    """
    verdict = errors.get(Scaling.CENTRED) or errors[Scaling.WITHOUT_UNITS]
    alike = [error for error in errors.values() if type(error) is type(verdict)]
    if not isinstance(verdict, SolverError) and len(alike) > 1:
        return alike[0]
    failures = [error for error in errors.values() if isinstance(error, SolverError)]
    return [*failures, SolverError("the solver's verdict changes with the program's scaling")][0]
