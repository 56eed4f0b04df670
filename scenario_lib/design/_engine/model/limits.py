"""How each of cvxpy's solvers is given a limit on its time, and says that it reached a limit."""

from copy import deepcopy
from math import inf
from typing import Any

import cvxpy as cp

# The group of options, if any, and the name. With other solvers the time is checked between solves.
_TIME_LIMITS = {
    cp.CLARABEL: (None, "time_limit"),
    cp.GUROBI: (None, "TimeLimit"),
    cp.HIGHS: (None, "time_limit"),
    cp.OSQP: (None, "time_limit"),
    cp.SCIP: ("scip_params", "limits/time"),
    cp.SCIPY: ("scipy_options", "time_limit"),
    cp.SCS: (None, "time_limit_secs"),
}
_SOON = 1e-3  # Seconds. Some solvers take a limit of zero for none.

# With these, "inaccurate" means that a looser tolerance was met. With others, such as SCS and
# Gurobi, it is how cvxpy reports a solve that a limit cut short.
_WITH_LOOSER_TOLERANCE = cp.CLARABEL, cp.ECOS, cp.QOCO


def for_one_solve(options: dict[str, Any], seconds: float) -> dict[str, Any]:
    """Return a copy of the options, with which the solver stops within this time if it can."""
    # cvxpy empties some nested options as it reads them, and there are many solves.
    options = {key: deepcopy(one) if isinstance(one, dict) else one for key, one in options.items()}
    if seconds < inf and options["solver"] in _TIME_LIMITS:
        group, name = _TIME_LIMITS[options["solver"]]
        place = options.setdefault(group, {}) if group else options
        place[name] = min(place.get(name) or inf, max(seconds, _SOON))
    return options


def stopped_at_limit(status: str, iterations: int, options: dict[str, Any]) -> bool:
    if status.endswith("inaccurate"):
        is_at_last_iteration = iterations >= options.get("max_iter", inf)
        return is_at_last_iteration or options["solver"] not in _WITH_LOOSER_TOLERANCE
    return bool(status == cp.USER_LIMIT)
