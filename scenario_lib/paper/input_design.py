"""Open-loop input design with a penalty on violations (the paper's Section V-A)."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scenario_lib as sl

MEAN_A = np.array([[0.8, -1], [0, -0.9]])
B, START = np.array([0, 0.25]), np.ones(2)
HORIZON, INPUT_LIMIT = 5, 10


def sample(n: int, rng: np.random.RandomState) -> NDArray:
    """For `n` random systems, the matrix that maps (u(4), ..., u(0), 1) to the final state."""
    spread = 0.05 * (1 + 2 * (rng.random_sample((n, 2, 2)) < 0.03))
    A = MEAN_A + spread * rng.standard_normal((n, 2, 2))
    columns = [np.linalg.matrix_power(A, t) @ B for t in range(HORIZON)]
    return np.stack([*columns, np.linalg.matrix_power(A, HORIZON) @ START], axis=-1)


def final_norm(u: ArrayLike, systems: NDArray) -> NDArray:
    """The maximum norm of each system's final state."""
    return abs(systems @ np.append(u, 1)).max(axis=1)


@dataclass(frozen=True)
class Plan:
    """The inputs (last one first), the threshold h on the final norm, and the design."""

    u: NDArray
    h: float
    design: sl.Design

    def costs(self, systems: NDArray) -> NDArray:
        """The final norm less h: at most 0 just where the plan is baseline appropriate."""
        return final_norm(self.u, systems) - self.h


def limits(u: cp.Variable, h: cp.Variable) -> list[cp.Constraint]:
    """The paper's constraints that depend on no system."""
    return [h >= 0, cp.abs(u) <= INPUT_LIMIT]


def design(systems: NDArray, rho: float) -> Plan:
    """Minimise h plus `rho` times the total by which the final norms exceed it."""
    u, h = cp.Variable(HORIZON), cp.Variable()

    def ends_near_origin(batch: NDArray) -> list[cp.Constraint]:
        final = [batch[:, i, :-1] @ u + batch[:, i, -1] for i in range(2)]
        return [side * state <= h for state in final for side in (1, -1)]

    problem = sl.ScenarioProblem(
        cp.Minimize(h), ends_near_origin, limits(u, h), penalty=rho, vectorized=True
    )
    result = problem.solve(systems)
    return Plan(result[u], result[h], result)
