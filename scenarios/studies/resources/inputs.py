"""What a study's resources read from disk."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

import edci
from edci.data import read
from edci.errors import InputError
from scenarios.loads.resources.fitted import FittedParts
from scenarios.settings.resources import FittedLoad
from scenarios.settings.study import Study


@dataclass(frozen=True, eq=False)
class ResourceInputs:
    """The `weather`, and each fitted model by the name of its resource."""

    weather: pd.DataFrame | None = None
    models: dict[str, FittedParts] = field(default_factory=dict)


def read_resource_inputs(study: Study, reading: dict[str, Any] | None = None) -> ResourceInputs:
    """`reading` are the options for the weather's files, if not all of the study's."""
    if not study.resources:
        return ResourceInputs()
    options = study.reading.model_dump(exclude_unset=True) if reading is None else reading
    weather = read(*study.weather, ahead=True, **options) if study.weather else None
    fitted = [each for each in study.resources if isinstance(each, FittedLoad)]
    return ResourceInputs(weather, {each.name: FittedParts.of(_model(each)) for each in fitted})


def resource_sources(study: Study) -> Iterator[Any]:
    """The paths or Python objects that `read_resource_inputs` reads."""
    if study.resources:
        yield from study.weather
        yield from (each.file for each in study.resources if isinstance(each, FittedLoad))


def deciding(study: Study, inputs: ResourceInputs) -> list[Any]:
    """All about the resources that decides a result, for a fingerprint. Files count by their content."""
    if not study.resources:
        return []
    entries = [each.model_dump(mode="json", exclude={"file"}) for each in study.resources]
    return [entries, study.tariff, inputs]


def _model(resource: FittedLoad) -> edci.Model:
    if isinstance(resource.file, edci.Model):
        return resource.file
    if not isinstance(resource.file, str | os.PathLike):
        raise InputError(f"The file of the resource {resource.name!r} must be a path or a fitted model.")
    return edci.load_model(resource.file)
