"""The global method: the bilevel problem (13) to (17) as non-negative least squares over battery shapes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from edci.components import Component
from edci.components.candidates import Candidates, FitOptions
from edci.identification.design import Design
from edci.identification.noise import Noise
from edci.identification.selection import ModelSelector
from edci.model import Iteration
from edci.regression import Solution
from edci.sample import Sample, rms

_REFINEMENTS = 2  # passes that begin by adding finer candidates
_LAST_PRIOR_ROWS = 300  # the weight, in the last pass, of the presumption that errors persist
_SLOW_REFIT_CORRELATION = 0.5  # the most hour-to-hour correlation of errors that the slow refit allows for
_FIRST_NOISE = 0.3  # as a share of the load's day-to-day variation; low, so that no prior hides a component


@dataclass(eq=False)
class GlobalFit:
    """`noise` and `solution` are those of the last pass over all columns. A refit may follow them."""

    design: Design
    noise: Noise = field(init=False)
    solution: Solution = field(init=False)
    coefficients: np.ndarray = field(init=False)  # of the last iteration
    residual: np.ndarray = field(init=False)  # of the last iteration, in the sample's unit
    iterations: list[Iteration] = field(default_factory=list)

    def record(self, coefficients: np.ndarray, held: Sequence[Component] = ()) -> None:
        """Add an iteration. `held` components stand beside the coefficients."""
        design, sample = self.design, self.design.sample
        residual = design.residual(coefficients) - sum(map(sample.load_of, held)) / sample.scale
        change = rms(residual - self.residual) * sample.scale / rms(sample.load) if self.iterations else None
        components = design.components(coefficients).replaced(*held)
        self.coefficients, self.residual = coefficients, residual
        self.iterations.append(Iteration(rms(residual) * sample.scale, change, components))


def fit_global(sample: Sample, candidates: Sequence[Candidates]) -> GlobalFit:
    """Each pass finds the global optimum for the noise and the priors that the pass before suggests."""
    design = Design(sample, candidates)
    fit = GlobalFit(design)

    def begin_pass(residual: np.ndarray, dof: float, **options: Any) -> ModelSelector:
        before = fit.noise if fit.iterations else None
        if sample.alone:  # a spike is the component's own doing, and its mean cycle is what sizes it
            fit.noise = Noise.uniform(sample, residual)
        else:
            fit.noise = Noise.estimate(sample, residual, dof, before, **options)
        return ModelSelector(design, fit.noise)

    selector = begin_pass(_FIRST_NOISE * sample.variation(design.system[:, -1]), sample.slots_per_day)
    solution = selector.solve(design.first_variance)
    fit.record(solution.coefficients)
    for stage in range(_REFINEMENTS):
        start, variance = design.refine(solution.coefficients, solution.variance, stage)
        selector = begin_pass(fit.residual, solution.effective_dof.sum())
        solution = selector.settle(variance, start)
        if stage == _REFINEMENTS - 1:
            solution = selector.choose(solution)
        fit.record(solution.coefficients)

    # Strong autocorrelation hides how curves differ, so it is presumed only now that the curve is chosen.
    selector = begin_pass(fit.residual, solution.effective_dof.sum(), prior_rows=_LAST_PRIOR_ROWS)
    fit.solution = selector.prune(selector.settle(solution.variance, solution.coefficients))
    fit.record(fit.solution.coefficients)
    if _needs_slow_refit(fit):
        refit(fit, {})
    return fit


def fit_alone(sample: Sample, offer: type[Candidates], options: FitOptions) -> Component:
    """The component that the sample's load would be if nothing else were behind its meter."""
    own = replace(sample, metered={}, alone=True)
    return fit_global(own, [offer(own, options)]).iterations[-1].components[offer.kind.name]


def refit(fit: GlobalFit, held: Mapping[str, Component]) -> None:
    """Fit again around `held` components, with more weight on slow changes if any component needs that.

    Whitening stresses changes from hour to hour. Plain batteries are sharp there, and so they stay as they
    are. But one station's weather stands only roughly for what many buildings feel, as a day-ahead price
    does for what moves a real fleet, and under whitening their effect comes out too small.
    """
    design, solution, sample = fit.design, fit.solution, fit.design.sample
    slow = _needs_slow_refit(fit)
    kept, left_out = np.zeros(len(solution.variance)), []
    for owner, group, columns in design.offers():
        if owner.kind.name in held or (slow and group.on_slow_refit != "refit"):
            left_out.append(group.name)
        if owner.kind.name not in held and slow and group.on_slow_refit == "hold":
            kept[columns] = solution.coefficients[columns]
    noise = slow_noise(fit) if slow else fit.noise
    with design.without_load(sum(map(sample.load_of, held.values()))):
        selector = ModelSelector(design, noise, known=kept)
    coefficients = selector.learn(selector.learn(solution, without=tuple(left_out))).coefficients
    fit.record(coefficients + kept, list(held.values()))


def slow_noise(fit: GlobalFit) -> Noise:
    """The noise with little autocorrelation allowed for. What a slow refit drops counts as error."""
    design, undropped = fit.design, fit.solution.coefficients.copy()
    for _, group, columns in design.offers():
        if group.on_slow_refit == "drop":
            undropped[columns] = 0
    residual, dof = design.residual(undropped), fit.solution.effective_dof.sum()
    return Noise.estimate(design.sample, residual, dof, fit.noise, most_correlation=_SLOW_REFIT_CORRELATION)


def _needs_slow_refit(fit: GlobalFit) -> bool:
    design = fit.design
    in_use = {name for name, columns in design.groups.items() if fit.solution.variance[columns].any()}
    return not design.sample.alone and any(each.needs_slow_refit(in_use) for each in design.candidates)
