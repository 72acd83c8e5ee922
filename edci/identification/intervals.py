"""The uncertainty of a global fit, by solving it again with perturbed data and with days held out."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from edci.components import CAPACITIES, Components, evaluate
from edci.identification.convex import GlobalFit
from edci.identification.noise import spread_by_time
from edci.identification.regression import Solver
from edci.identification.richness import sparsity
from edci.identification.sample import rms
from edci.model import Model
from edci.periodic import Periodic
from edci.uncertainty import COVERAGE, Uncertainty

DRAWS, KEPT_DRAWS = 100, 30
_MOST_FOLDS = 10
_LONGEST_BLOCK_DAYS = 3


def estimate_uncertainty(fit: GlobalFit, model: Model) -> Uncertainty:
    """Intervals about the model's values. A component that was left out of the fit has none."""
    sample, components, training = fit.design.sample, model.components, model.training
    draws = [fit.design.components(coefficients) for coefficients in _draws(fit)]
    # The noise is itself estimated, from errors that stay alike for some hours.
    margin = float(stdtrit(2 * (sample.day[-1] + 1), (1 + COVERAGE) / 2))
    sizes = pd.DataFrame([draw.capacities(training.coldest_c, training.hottest_c) for draw in draws])
    centre = components.capacities(training.coldest_c, training.hottest_c)
    capacities = {}
    for name, driver in CAPACITIES.items():
        if sample.has(driver):
            half = margin * rms(sizes[name].to_numpy() - centre[name])
            capacities[name] = (max(centre[name] - half, 0.0), centre[name] + half)

    kept = tuple(_lean(draw, components, sample.index[-1]) for draw in draws[:KEPT_DRAWS])
    recent = max(sample.first, len(sample.drivers) - 56 * sample.slots_per_day)
    doubt = evaluate(kept, sample.drivers, recent).sum(axis=2).std(axis=0, ddof=1)
    usual = margin * rms(doubt[np.isfinite(doubt)]) if np.isfinite(doubt).any() else 0.0
    reduction = max(training.rmse_mw**2 - (training.unreduced_rmse_mw or training.rmse_mw) ** 2, 0)
    error = np.sqrt(_held_out_error(fit) ** 2 + margin**2 * reduction)
    return Uncertainty(capacities, tuple(error.tolist()), usual, margin, kept)


def _draws(fit: GlobalFit) -> list[np.ndarray]:
    """Optima for data with fresh noise added and priors moved at random, which approximate the posterior."""
    design, solution = fit.design, fit.solution
    variance, storage = solution.variance.copy(), design.groups["storage"]
    if not variance[storage].any():  # none was found, and the question is how much could have been missed
        variance[storage] = design.prior[storage]
    random = np.random.default_rng(0)
    nudges = np.zeros((DRAWS, len(variance)))
    for rows in np.array_split(np.arange(len(design.system)), len(design.system) // 2000 + 1):
        nudges += random.normal(size=(DRAWS, len(rows))) @ fit.noise.whiten(design.system, rows)[:, :-1]
    used = variance > 0
    nudges[:, used] += (
        random.normal(size=(DRAWS, used.sum()))
        / np.sqrt(variance[used])
        * (~design.non_negative[used] | bool(NN))
    )
    solver = Solver(solution.equations, variance, sparsity(design, variance))
    return [solver.coefficients(solution.equations.moment + nudge, solution.coefficients) for nudge in nudges]


NN = 0


def _held_out_error(fit: GlobalFit) -> np.ndarray:
    """The half-width in MW, by time of day, that covers the errors on days that a fit has not seen."""
    design, solution, sample = fit.design, fit.solution, fit.design.sample
    block = int(np.clip((sample.day[-1] + 1) // 6, 1, _LONGEST_BLOCK_DAYS))
    fold = sample.day // block % _MOST_FOLDS
    errors = np.empty(len(fold))
    for number in np.unique(fold):
        held = fold == number
        touched = np.flatnonzero(held | held[fit.noise.earlier].any(axis=1))
        equations = solution.equations - fit.noise.equations(design.system, design.non_negative, touched)
        solver = Solver(equations, solution.variance, sparsity(design, solution.variance))
        errors[held] = np.abs(design.residual(solver.solve(solution.coefficients).coefficients)[held])
    spread = spread_by_time(sample, errors)
    return spread * np.quantile(errors / spread[sample.slot], COVERAGE) * design.scale


def _lean(draw: Components, estimate: Components, end: pd.Timestamp) -> Components:
    """A draw as it stands at the end of training, in few digits, so that model files stay small."""

    def short(values: object) -> tuple[float, ...]:
        return tuple(float(f"{value:.5g}") for value in np.asarray(values))

    periodic = draw.periodic
    daily = np.add(
        periodic.daily,
        periodic.drift.get(end.date(), periodic.drift[max(periodic.drift)] if periodic.drift else 0),
    )
    types = {name: short(profile) for name, profile in periodic.day_types.items()}
    return Components(
        batteries=draw.batteries if estimate.batteries else (),
        pv_mw=draw.pv_mw if estimate.pv_mw else 0.0,
        thermostatic=draw.thermostatic if estimate.thermostatic else (),
        periodic=Periodic(short(daily), types, country=periodic.country),
    )
