"""Components that have a meter of their own, for some or all of the training days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edci.components import Component
from edci.components.base import NORMAL_90, Conditions
from edci.components.candidates import ANY_SIZE, Appraisal, Candidates, FitOptions
from edci.errors import InputError
from edci.identification.convex import fit_alone
from edci.notes import Note, rounded
from edci.sample import Sample, rms

_AGREEMENT = 0.05  # the share by which a metered and a known capacity may differ without a warning


@dataclass(frozen=True, eq=False)
class Submeter:
    """A component as its own meter shows it."""

    component: Component
    appraisal: Appraisal
    # In the sample's rows, how the readings stray from the component's model; 0 where there are none.
    unexplained_mw: np.ndarray

    @classmethod
    def of(cls, sample: Sample, offer: type[Candidates], options: FitOptions) -> "Submeter":
        kind, readings = offer.kind, sample.metered[offer.kind.name]
        read = np.isfinite(readings)
        _check(sample, kind, readings)
        own = replace(sample, used=sample.used[read], load=readings[read])
        component = fit_alone(own, offer, options) if own.load.any() else kind()
        errors = own.load - own.load_of(component)
        unexplained = np.zeros(len(readings))
        unexplained[read] = own.variation(errors)  # a mean cycle that the model misses stays periodic load

        days = own.day[-1] + 1
        share = min(rms(errors) / (rms(own.load) or 1.0), 1.0)
        # The error of a mean over so many days, and an allowance for a form that misses this much.
        margin = NORMAL_90 * share * np.hypot(1 / np.sqrt(days), share)
        sizes = component.capacities(Conditions(*sample.temperature_range_c))
        note = Note.info(
            "submetered",
            f"The {kind.noun} was fitted to metered_{kind.name} on {days} of the training days, with an "
            f"error of {rounded(rms(errors))} MW rms.",
        )
        notes = (note, *_against_known(kind, sizes, options))
        bounds = {name: (size / (1 + margin), size * (1 + margin)) for name, size in sizes.items()}
        half_width = NORMAL_90 * np.sqrt(own.pattern(errors**2))
        return cls(component, Appraisal(component, bounds, half_width, notes), unexplained)


def without_submeters(sample: Sample, submeters: Sequence[Submeter]) -> Sample:
    """The rest of the load: less the readings where there are any, and less the components elsewhere."""
    taken = sum(sample.load_of(each.component) + each.unexplained_mw for each in submeters)
    return replace(sample, load=sample.load - taken) if submeters else sample


def covers_a_day(sample: Sample, readings: np.ndarray) -> bool:
    """Whether a sub-meter has a reading at every time of day."""
    return len(np.unique(sample.slot[np.isfinite(readings)])) == sample.slots_per_day


def _against_known(kind: type[Component], sizes: dict[str, float], options: FitOptions) -> list[Note]:
    """A meter is better evidence than a register, so a known capacity that disagrees is set aside."""
    return [
        Note.warning(
            "known_capacity_unused",
            f"The known {name} is not used, since metered_{kind.name} shows {rounded(size)}. Leave out "
            "one of the two.",
        )
        for name, size in sizes.items()
        if not math.isclose(size, np.clip(size, *options.known.get(name, ANY_SIZE)), rel_tol=_AGREEMENT)
    ]


def _check(sample: Sample, kind: type[Component], readings: np.ndarray) -> None:
    column = f"metered_{kind.name}"
    if not covers_a_day(sample, readings):
        raise InputError(
            f"{column} does not cover every time of day on the training days. Give at least one whole day of "
            "it, or leave the column out."
        )
    readings, (low, high) = readings[np.isfinite(readings)], kind.load_range
    if np.abs(readings - readings.clip(low, high)).sum() > np.abs(readings).sum() / 2:
        raise InputError(
            f"{column} has the wrong sign. It is in MW of consumption, so {kind.noun} is "
            f"{'negative' if high == 0 else 'positive'}. Turn it, as in --column '{column}=-HEADER'."
        )
