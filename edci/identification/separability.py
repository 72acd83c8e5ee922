"""Which components the training days can show."""

from dataclasses import replace

from edci.components import KINDS, component_names, kind_of
from edci.components.candidates import Candidates, FitOptions
from edci.errors import InputError
from edci.notes import Note
from edci.sample import Sample


def needed_drivers(options: FitOptions) -> list[str | None]:
    """The drivers of the components that the user has asked for, for which no stand-in will do."""
    return [kind_of(name).driver for name in options.include]


def separable(sample: Sample, options: FitOptions) -> tuple[Sample, list[type[Candidates]]]:
    """The components that can show, and the sample with their drivers alone and a note on each doubt.

    A component that the user knows of is fitted even where the load alone could not show it.
    """
    if unknown := [name for name in sample.metered if name not in component_names()]:
        raise InputError(
            f"metered_{unknown[0]} is of no component. Name one of {', '.join(component_names())}."
        )
    absent, warnings, identifiable = [], [], []
    drivers: set[str] = set()
    limits: dict[str, tuple[float, float]] = {}
    for candidates in KINDS:
        kind = candidates.kind
        if kind.optional and kind.name not in (*options.include, *sample.metered):
            continue
        ranges = [options.known[size.name] for size in kind.measures if size.name in options.known]
        if any(high == 0 for _, high in ranges):
            limits |= {size.name: (0.0, 0.0) for size in kind.measures}
            continue
        declared = kind.name in sample.metered or any(low > 0 for low, _ in ranges)
        given = [name for name in (*kind.stand_ins, kind.driver) if name and sample.has(name)]
        if kind.driver and not given:
            if declared:
                raise InputError(
                    f"The training days have no {kind.driver}, which the {kind.noun} that you gave needs. "
                    "Add a file that holds it."
                )
            text = f"The training days have no {kind.driver}, so {kind.noun} is left out of the model."
            absent.append(Note.warning("driver_missing", text))
            continue
        verdict = candidates.separability(sample)
        if declared and not (verdict.shows or verdict.upper_limits):
            raise InputError(
                f"The {kind.driver} never changes on the training days, so it cannot drive the {kind.noun} "
                "that you gave. Choose other days with --start."
            )
        if verdict.note and not declared:
            warnings.append(verdict.note)
        if verdict.shows or declared:
            identifiable.append(candidates)
            drivers.update((*given[:1], *kind.also_uses))
        else:
            limits |= {name: (0.0, most) for name, most in verdict.upper_limits.items()}
    kept = sample.drivers[[name for name in sample.drivers if name in drivers]]
    notes = (*absent, *sample.notes, *warnings)
    return replace(sample, drivers=kept, notes=notes, limits=limits), identifiable
