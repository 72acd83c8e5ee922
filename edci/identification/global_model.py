"""A model by the global method: sub-meters first, then the fit, the appraisal and the intervals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edci.components import Components
from edci.components.candidates import Candidates, FitOptions
from edci.identification.appraisal import appraised
from edci.identification.assembly import assembled, with_fewer_batteries
from edci.identification.convex import fit_global
from edci.identification.intervals import estimate_uncertainty
from edci.identification.submeters import Submeter, without_submeters
from edci.model import Model
from edci.sample import Sample


def global_model(
    sample: Sample,
    identifiable: Sequence[type[Candidates]],
    options: FitOptions,
    batteries: int | None,
    intervals: bool,
) -> Model:
    submeters = [
        Submeter.of(sample, offer, options) for offer in identifiable if offer.kind.name in sample.metered
    ]
    rest = without_submeters(sample, submeters)
    candidates = [offer(rest, options) for offer in identifiable if offer.kind.name not in sample.metered]
    fit = fit_global(rest, candidates)
    appraisals = appraised(fit) | {each.component.name: each.appraisal for each in submeters}

    fitted = fit.iterations[-1].components
    typical_error_mw = rest.scale * float(np.median(fit.noise.spread))
    metered = [each.component for each in submeters]
    simplified = (each.simplified(fitted[each.kind.name], typical_error_mw) for each in candidates)
    components = Components(*simplified, *metered)
    iterations = [replace(one, components=one.components.replaced(*metered)) for one in fit.iterations]
    notes = [note for name in components if name in appraisals for note in appraisals[name].notes]
    model = assembled("global", sample, identifiable, iterations, components, notes)
    model = with_fewer_batteries(batteries, model, sample)
    if not intervals:
        return model
    unexplained_mw = sum(each.unexplained_mw for each in submeters)
    uncertainty = estimate_uncertainty(fit, model, appraisals, options.known, unexplained_mw)
    return replace(
        model, uncertainty=replace(uncertainty, capacities={**uncertainty.capacities, **sample.limits})
    )
