"""How rich a model the training days support: the priors that they suggest, and the groups that they keep."""

import math

import numpy as np

from edci.identification.calendar import DRIFTS, PATTERNS
from edci.identification.candidates import families
from edci.identification.design import Design
from edci.identification.noise import Noise
from edci.identification.regression import Solution, Solver

DAY_EVIDENCE, DRIFT_EVIDENCE = 1.0, 0.0  # log Bayes factors that an effect must reach
HINGE_CHARGE, HINGES_ENTRY = 4.0, 6.0  # chi-square for each hinge in use, and for leaving the paper's curve
STORAGE_ENTRY = 15.0  # chi-square that storage must gain beyond twice its degrees of freedom
STORAGE_PRIOR = 0.1  # the sum of the batteries' prior variances, over the square of their total power
STORAGE_SPARSITY = 0.3  # the charge on a battery's power, per standard deviation of its prior
_UNSEEN_SHARE = 0.1  # of the prior, for efficiencies and durations that the fit has not used so far
_SMALLEST_FLEET = 0.5  # in units of the load's spread; a tighter prior would decide by itself


class Richness:
    """Solves the design for one noise under changing priors. `known` coefficients are not fitted again."""

    def __init__(self, design: Design, noise: Noise, known: np.ndarray | None = None) -> None:
        self._design, self._groups = design, design.groups
        equations = noise.equations(design.system, design.non_negative)
        self._equations = equations if known is None else equations.given(known)

    def solve(self, variance: np.ndarray, start: np.ndarray | None = None) -> Solution:
        return Solver(self._equations, variance, sparsity(self._design, variance)).solve(start)

    def learn(self, solution: Solution, *, without: tuple[str, ...] = ()) -> Solution:
        """Solve again, with each group's prior set to the spread of its coefficients (MacKay's update)."""
        variance = solution.variance.copy()
        for name, columns in self._groups.items():
            weights, freedom = solution.coefficients[columns], solution.freedom[columns].sum()
            if name in without or not variance[columns].any():
                variance[columns] = 0
            elif name == "storage":
                variance[columns] = self._storage_prior(weights)
            elif name in ("hinges", "windows"):
                variance[columns] = (weights @ weights + 0.05**2) / (freedom + 1)
            elif name not in ("pattern", "pv", "curve"):
                variance[columns] = (weights @ weights + 1e-10) / (freedom + 1e-4)
        return self.solve(variance, solution.coefficients)

    def settle(self, variance: np.ndarray, start: np.ndarray) -> Solution:
        return self.learn(self.learn(self.solve(variance, start)))

    def choose_thermostatic(self, solution: Solution) -> Solution:
        """Keep hinges, and hinges by time of day, only if they pay for their freedom."""

        def score(option: Solution) -> float:
            used = sum(option.freedom[self._groups[name]].sum() for name in ("hinges", "windows"))
            return _akaike(option) + (HINGE_CHARGE - 2) * used + HINGES_ENTRY * bool(used)

        if not self._design.terms:
            return solution
        hinges = self.learn(solution, without=("windows",))
        return min(self.learn(hinges, without=("hinges",)), hinges, solution, key=score)

    def choose_storage(self, solution: Solution) -> Solution:
        """Among hundreds of batteries some will match any noise, so storage has to earn its place."""
        if not self._design.batteries:
            return solution
        none = self.learn(solution, without=("storage",))
        return solution if _akaike(none) - _akaike(solution) >= STORAGE_ENTRY else none

    def choose_calendar(self, solution: Solution) -> Solution:
        """Drop day types and drifts, the weakest first, until the evidence supports all that are left."""
        optional = [e.name for e in self._design.calendar.effects if e.name not in PATTERNS]
        while margins := {
            name: solution.evidence(self._groups[name]) - (DRIFT_EVIDENCE if name in DRIFTS else DAY_EVIDENCE)
            for name in optional
            if solution.variance[self._groups[name]].any()
        }:
            weakest = min(margins, key=margins.__getitem__)
            if margins[weakest] > 0:
                break
            solution = self.learn(solution, without=(weakest,))
        return solution

    def _storage_prior(self, power: np.ndarray) -> np.ndarray:
        """Favour the losses and the durations that the fleet has been found to have."""
        batteries = self._design.batteries
        prior = np.ones(len(power))
        durations = np.unique([math.ceil(battery.energy_mwh) for battery in batteries], return_inverse=True)[
            1
        ]
        for kind in (families(batteries), durations):
            members = np.bincount(kind)
            share = np.bincount(kind, power) / (power.sum() or 1) + _UNSEEN_SHARE / len(members)
            prior *= (share / members)[kind]
        return STORAGE_PRIOR * max(power.sum(), _SMALLEST_FLEET) ** 2 * prior / prior.sum()


def sparsity(design: Design, variance: np.ndarray) -> np.ndarray:
    """A linear charge on battery power, which offsets the upward bias of keeping it non-negative."""
    charge, storage = np.zeros(len(variance)), design.groups["storage"]
    if variance[storage].any():
        charge[storage] = STORAGE_SPARSITY / np.sqrt(variance[storage])
    return charge


def _akaike(solution: Solution) -> float:
    return solution.misfit + 2 * solution.freedom.sum()
