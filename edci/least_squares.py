"""Least squares with non-negative coefficients."""

import numpy as np
from scipy.optimize import nnls

_NNLS_ITERATIONS = 50  # for each column; SciPy's default of 3 is too few for nearly equal columns
NEGLIGIBLE = 1e-9  # the length of a column that holds only rounding errors


def triangular(matrix: np.ndarray) -> np.ndarray:
    """At most as many rows as columns, with the same lengths of and angles between the columns."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def non_negative(columns: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The x >= 0 that minimises |columns x - target|. A column that is all but zero gets no weight."""
    norms = np.linalg.norm(columns, axis=0)
    live = norms > NEGLIGIBLE * max(1.0, norms.max(initial=0))
    solution = np.zeros(len(norms))
    if live.any():
        system = np.column_stack([columns[:, live] / norms[live], target])
        if len(system) > 2 * system.shape[1]:
            system = triangular(system)
        weights, _ = nnls(system[:, :-1], system[:, -1], maxiter=_NNLS_ITERATIONS * system.shape[1])
        solution[live] = weights / norms[live]
    return solution
