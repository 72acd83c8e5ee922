"""A model from the components that a method has found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edci.components import Components, total_loads
from edci.components.candidates import Candidates
from edci.components.storage import Storage
from edci.components.storage.reduction import at_most
from edci.model import Iteration, Method, Model, Training
from edci.notes import Note
from edci.sample import Sample, rms


def assembled(
    method: Method,
    sample: Sample,
    identifiable: Sequence[type[Candidates]],
    iterations: list[Iteration],
    components: Components,
    notes: Sequence[Note] = (),
) -> Model:
    training = _training(sample, components, tuple(offer.kind.name for offer in identifiable))
    return Model(method, training, components, (*sample.notes, *notes), tuple(iterations))


def with_fewer_batteries(batteries: int | None, model: Model, sample: Sample) -> Model:
    """The model with at most so many batteries, and a note on what that costs in accuracy."""
    if batteries is None or len(model.batteries) <= batteries:
        return model
    components = model.components.replaced(at_most(model.components.of(Storage), sample, batteries))
    training = replace(
        model.training, rmse_mw=_rmse_mw(sample, components), unreduced_rmse_mw=model.training.rmse_mw
    )
    note = Note.info(
        "batteries_reduced",
        f"Reducing {len(model.batteries)} batteries to {len(components.batteries)} changed the training "
        f"error from {model.training.rmse_mw:.4g} to {training.rmse_mw:.4g} MW rms.",
    )
    return replace(model, training=training, components=components, notes=(*model.notes, note))


def _rmse_mw(sample: Sample, components: Components) -> float:
    return rms(sample.load - total_loads([components], sample.filled_drivers, sample.first)[0, sample.used])


def _training(sample: Sample, components: Components, identifiable: tuple[str, ...]) -> Training:
    coldest_c, hottest_c = sample.temperature_range_c
    first, last = sample.index[0].date(), sample.index[-1].date()
    return Training(
        start=first,
        days=(last - first).days + 1,
        intervals=len(sample.load),
        step_minutes=60 * sample.step_hours,
        timezone=str(sample.index.tz),
        drivers=tuple(sample.drivers),
        peak_mw=float(np.abs(sample.load).max()),
        coldest_c=coldest_c,
        hottest_c=hottest_c,
        rmse_mw=_rmse_mw(sample, components),
        identifiable=identifiable,
    )
