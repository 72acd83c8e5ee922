"""The global method: the bilevel problem (13) to (17) as non-negative least squares over battery shapes."""

from dataclasses import dataclass

import numpy as np

from edci.components import Components
from edci.identification.design import Design
from edci.identification.least_squares import non_negative
from edci.identification.noise import Noise
from edci.identification.regression import Solution
from edci.identification.richness import Richness
from edci.identification.sample import Sample, rms
from edci.model import Iteration
from edci.periodic import Periodic
from edci.shapes import as_battery
from edci.thermostatic import ThermalTerm

PASSES = 4
_FIRST_NOISE = 0.3  # as a share of the load's day-to-day variation; low, so that no prior hides a component


@dataclass(frozen=True, eq=False)
class GlobalFit:
    design: Design
    noise: Noise
    solution: Solution
    iterations: list[Iteration]


def fit_global(sample: Sample, country: str | None) -> GlobalFit:
    """Each pass finds the global optimum for the noise and the priors that the pass before suggests."""
    design = Design(sample, country)
    residual = sample.variation(design.system[:, -1])
    noise = Noise.estimate(sample, _FIRST_NOISE * residual, sample.slots_per_day)
    variance, coefficients = design.prior, None
    iterations: list[Iteration] = []
    for remaining in reversed(range(PASSES)):
        richness = Richness(design, noise.equations(design.system, design.non_negative))
        solution = richness.solve(variance, coefficients)
        if iterations:
            solution = richness.learn(richness.learn(solution))
        if remaining == 1:
            solution = richness.choose_storage(richness.choose_thermostatic(solution))
        if remaining <= 1:
            solution = richness.choose_calendar(solution)
        variance, coefficients = solution.variance, solution.coefficients
        previous, residual = residual, design.residual(coefficients)
        change = rms(residual - previous) * design.scale / rms(sample.load) if iterations else None
        iterations.append(Iteration(rms(residual) * design.scale, change, design.components(coefficients)))
        if remaining:
            noise = Noise.estimate(sample, residual, solution.freedom.sum(), noise)
    return GlobalFit(design, noise, solution, iterations)


def fit_exact(sample: Sample) -> Iteration:
    """The global optimum of the paper's own model and loss, over lossless fleets of any size."""
    # No battery can use more room than it fills in half a day.
    rooms = range(sample.slots_per_day // 2 + 1 + (sample.step_hours < 1)) if sample.has("price") else ()
    shapes = [as_battery((a, b), sample.step_hours) for a in rooms for b in rooms if a or b]
    columns = np.column_stack([sample.pv(), sample.thermostatic([ThermalTerm(1.0)]), sample.storage(shapes)])
    weights = non_negative(sample.variation(columns), sample.variation(sample.load))
    pv, thermostatic, *power = weights.tolist()
    components = Components(
        batteries=tuple(shape.scaled(mw) for shape, mw in zip(shapes, power, strict=True) if mw > 0),
        pv_mw=pv,
        thermostatic=(ThermalTerm(thermostatic),) if thermostatic else (),
        periodic=Periodic(tuple(sample.pattern(sample.load - columns @ weights).tolist())),
    )
    return Iteration(rms(sample.residual(components)), None, components)
