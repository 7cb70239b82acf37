"""Solving through cvxpy."""

import warnings
from collections.abc import Sequence

import cvxpy as cp

from roomeq.core.errors import InfeasibleError, SolverError
from roomeq.filters.solvers.conic import ATTEMPTS


def solve(objective: cp.Expression, constraints: Sequence[cp.Constraint]) -> float:
    """Minimise `objective`. Anything short of a certified optimum is an error."""
    problem, status = cp.Problem(cp.Minimize(objective), list(constraints)), "failed"
    for options in ATTEMPTS:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the status says the same
                problem.solve(solver=cp.CLARABEL, warm_start=False, max_threads=1, **options)
        except cp.SolverError:
            continue
        status = problem.status
        if status == cp.OPTIMAL:
            return float(problem.value)
        if status == cp.INFEASIBLE:
            break
    if status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise InfeasibleError("the limits are infeasible")
    raise SolverError(f"the solver found no accurate optimum (status: {status})")
