"""Penalised least squares on normal equations, with some coefficients held non-negative.

Each coefficient has a normal prior about zero. A variance of zero leaves its column out.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import nnls

_ENTERING = 40  # columns that join the working set in one round


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """X'X, X'y and y'y of rows whose noise has unit variance."""

    gram: np.ndarray
    moment: np.ndarray
    square: float
    non_negative: np.ndarray

    def __sub__(self, other: "NormalEquations") -> "NormalEquations":
        """The equations without the rows that made `other`."""
        parts = self.gram - other.gram, self.moment - other.moment, self.square - other.square
        return NormalEquations(*parts, self.non_negative)

    def given(self, coefficients: np.ndarray) -> "NormalEquations":
        """The equations for what is left of the load after these coefficients' share."""
        return NormalEquations(
            self.gram, self.moment - self.gram @ coefficients, self.misfit(coefficients), self.non_negative
        )

    def misfit(self, coefficients: np.ndarray) -> float:
        used = np.flatnonzero(coefficients)
        x = coefficients[used]
        return max(
            float(self.square - 2 * x @ self.moment[used] + x @ self.gram[np.ix_(used, used)] @ x), 0.0
        )


@dataclass(frozen=True, eq=False)
class Solution:
    equations: NormalEquations
    variance: np.ndarray
    coefficients: np.ndarray

    @cached_property
    def active(self) -> np.ndarray:
        """The columns that are neither left out nor at their bound."""
        return np.flatnonzero((self.variance > 0) & (~self.equations.non_negative | (self.coefficients > 0)))

    @cached_property
    def misfit(self) -> float:
        return self.equations.misfit(self.coefficients)

    @cached_property
    def covariance(self) -> np.ndarray:
        """The posterior covariance of the active coefficients."""
        inverse = np.tril(lapack.dpotri(_factor(self.equations, self.variance, self.active), lower=True)[0])
        return inverse + np.tril(inverse, -1).T

    @cached_property
    def freedom(self) -> np.ndarray:
        """The degrees of freedom that each column uses: 1 if the data settles it, 0 if its prior does."""
        shares = np.zeros(len(self.variance))
        shares[self.active] = 1 - np.diag(self.covariance) / self.variance[self.active]
        return shares.clip(0)

    def evidence(self, columns: slice) -> float:
        """The log Bayes factor for some unbounded columns against their absence (Savage and Dickey)."""
        first, stop = np.searchsorted(self.active, [columns.start, columns.stop])
        spread = np.sqrt(self.variance[columns])
        factor = cholesky(self.covariance[first:stop, first:stop] / np.outer(spread, spread), lower=True)
        distance = solve_triangular(factor, self.coefficients[columns] / spread, lower=True)
        return float(distance @ distance / 2 + np.log(np.diag(factor)).sum())


class Solver:
    """Finds the global minimum of half the misfit, the priors' penalty and a linear `charge`."""

    def __init__(self, equations: NormalEquations, variance: np.ndarray, charge: np.ndarray) -> None:
        self._equations, self._variance, self._charge = equations, variance, charge
        self._free = np.flatnonzero((variance > 0) & ~equations.non_negative)
        self._bounded = np.flatnonzero((variance > 0) & equations.non_negative)
        self._factor = _factor(equations, variance, self._free)
        self._coupling = self._forward(equations.gram[np.ix_(self._free, self._bounded)])

    def solve(self, start: np.ndarray | None = None) -> Solution:
        return Solution(self._equations, self._variance, self.coefficients(self._equations.moment, start))

    def coefficients(self, moment: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
        """The unbounded columns are eliminated. `start` only speeds the search among the others."""
        projected = self._forward(moment[self._free])
        working = np.zeros(0, int) if start is None else np.flatnonzero(start[self._bounded] > 0)
        weights = self._bounded_weights(
            (moment - self._charge)[self._bounded] - projected @ self._coupling, working
        )
        result = np.zeros(len(moment))
        result[self._bounded] = weights
        result[self._free] = solve_triangular(
            self._factor, projected - self._coupling @ weights, lower=True, trans="T", check_finite=False
        )
        return result

    def _forward(self, values: np.ndarray) -> np.ndarray:
        return solve_triangular(self._factor, values, lower=True, check_finite=False)

    def _bounded_weights(self, moment: np.ndarray, working: np.ndarray) -> np.ndarray:
        """Non-negative least squares on a working set, which grows until no other column can help."""
        gram, bounded, coupling = self._equations.gram, self._bounded, self._coupling
        precision = 1 / self._variance[bounded]
        length = np.sqrt(
            np.maximum(gram.diagonal()[bounded] - np.square(coupling).sum(axis=0), 0) + precision
        )
        tolerance = 1e-9 * np.abs(moment / length).max(initial=1)
        weights, gradient = np.zeros(len(moment)), moment
        for _ in range(len(moment)):
            if len(working):
                rows, coupled = gram[bounded[working]], coupling[:, working]
                matrix = rows[:, bounded[working]] - coupled.T @ coupled + np.diag(precision[working])
                weights[working] = _small_nnls(matrix, moment[working], to_beat=weights @ moment)
                gradient = (
                    moment - (weights[working] @ rows)[bounded] + (coupled @ weights[working]) @ coupling
                )
            gain = np.where(weights > 0, 0, gradient / length)
            entering = np.argsort(-gain)[:_ENTERING]
            if gain[entering[0]] <= tolerance:
                break
            working = np.union1d(np.flatnonzero(weights), entering[gain[entering] > tolerance])
        return weights


def _small_nnls(matrix: np.ndarray, moment: np.ndarray, to_beat: float) -> np.ndarray:
    """Weights x >= 0 that are optimal on their support, with x'moment above `to_beat` if that can be.

    Dropping whatever comes out negative is quick and nearly always gains. Lawson and Hanson's method is sure.
    """
    weights, kept = np.zeros(len(moment)), np.arange(len(moment))
    while len(kept):
        trial = cho_solve((_cholesky(matrix[kept][:, kept]), True), moment[kept], check_finite=False)
        if (trial > 0).all():
            weights[kept] = trial
            break
        kept = kept[trial > 0]
    if weights @ moment > to_beat * (1 + 1e-12):
        return weights
    factor = _cholesky(matrix)
    return nnls(factor.T, solve_triangular(factor, moment, lower=True), maxiter=50 * len(moment))[0]


def _factor(equations: NormalEquations, variance: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return _cholesky(equations.gram[columns][:, columns] + np.diag(1 / variance[columns]))


def _cholesky(matrix: np.ndarray) -> np.ndarray:
    # On a load without noise the priors can be smaller than the rounding error of the normal equations.
    matrix.flat[:: len(matrix) + 1] *= 1 + 1e-11
    return cholesky(matrix, lower=True, check_finite=False)
