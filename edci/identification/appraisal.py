"""The last stage of the global fit, in which each component weighs what least squares cannot see."""

from dataclasses import replace
from functools import partial

import numpy as np

from edci.components import Component
from edci.components.candidates import Appraisal, Candidates, Findings
from edci.identification.convex import GlobalFit, fit_alone, refit, slow_noise
from edci.identification.noise import Noise
from edci.identification.selection import ModelSelector

_LEAST_PRECISION = 1e-6  # for a column that the others explain entirely


def appraised(fit: GlobalFit) -> dict[str, Appraisal]:
    """Each component's appraisal. The fit gains an iteration for each one that is revised."""
    appraisals: dict[str, Appraisal] = {}
    revised: dict[str, Component] = {}
    # Storage is first in the list and goes last here, since it looks at the pattern that the others leave.
    for candidates in reversed(fit.design.candidates):
        appraisal = candidates.appraise(findings_of(fit, candidates, revised))
        appraisals[candidates.kind.name] = appraisal
        if appraisal.revised is not None:
            revised[candidates.kind.name] = appraisal.revised
            refit(fit, revised)
    return appraisals


def findings_of(fit: GlobalFit, candidates: Candidates, revised: dict[str, Component]) -> Findings:
    sample, components = fit.design.sample, fit.iterations[-1].components
    remainder = sum(sample.load_of(part) for part in components.values() if part.takes_noise)
    return Findings(
        component=components[candidates.kind.name],
        pattern=sample.pattern(remainder + fit.residual * sample.scale),
        residual=fit.residual * sample.scale,
        weight_of=partial(_weight_of, fit),
        slow_weight_of=partial(_slow_weight_of, fit, candidates),
        fitted_alone=partial(_fitted_alone, candidates),
        with_groups=partial(_with_groups, fit, candidates, revised),
    )


def _with_groups(
    fit: GlobalFit, candidates: Candidates, revised: dict[str, Component], groups: tuple[str, ...]
) -> Findings:
    fit.solution = ModelSelector(fit.design, fit.noise).learn(fit.solution, opening=groups)
    refit(fit, revised)
    return findings_of(fit, candidates, revised)


def _weight_of(fit: GlobalFit, column: np.ndarray) -> tuple[float, float]:
    return _one_more(fit, fit.noise, fit.solution.active, column)


def _slow_weight_of(fit: GlobalFit, candidates: Candidates, column: np.ndarray) -> tuple[float, float]:
    others = np.zeros(len(fit.solution.variance), bool)
    others[fit.solution.active] = True
    for owner, group, columns in fit.design.offers():
        if owner is candidates or group.on_slow_refit == "drop":
            others[columns] = False
    return _one_more(fit, slow_noise(fit), np.flatnonzero(others), column)


def _one_more(fit: GlobalFit, noise: Noise, others: np.ndarray, column: np.ndarray) -> tuple[float, float]:
    """A column's weight in MW and its standard error, beside some others that may have either sign."""
    system, scale = fit.design.system, fit.design.sample.scale
    white = noise.whiten(np.column_stack([system[:, others], column, system[:, -1]]), slice(None))
    products = white.T @ white
    precision = products[:-1, :-1] + np.diag(np.append(1 / fit.solution.variance[others], _LEAST_PRECISION))
    last_row = np.linalg.solve(precision, np.eye(len(precision))[-1])
    return float(scale * last_row @ products[:-1, -1]), float(scale * np.sqrt(abs(last_row[-1])))


def _fitted_alone(candidates: Candidates, load_mw: np.ndarray) -> Component:
    return fit_alone(replace(candidates.sample, load=load_mw), type(candidates), candidates.options)
