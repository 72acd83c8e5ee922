"""The global fit as one linear system: a column for each thing that the load could be made of."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from edci.components import Components
from edci.identification.calendar import Calendar
from edci.identification.candidates import (
    battery_candidates,
    finer_batteries,
    thermal_candidates,
    unpromising,
)
from edci.identification.sample import Sample

# Standard deviations of the coefficients before any are learned, in units of the load's spread.
_PRIORS = {
    "pattern": 100,
    "detail": 0.5,
    "steps": 0.5,
    "weekend": 0.3,
    "pv": 3,
    "curve": 10,
    "hinges": 0.5,
    "windows": 0.3,
}
_OTHER_PRIOR = 0.1


class Design:
    """Named groups of columns. `system` holds them and, last, the load less `level` over `scale`."""

    def __init__(self, sample: Sample, country: str | None) -> None:
        self.sample = sample
        self.calendar = Calendar(sample, country)
        self.batteries = battery_candidates(sample) if sample.has("price") else []
        self.terms = thermal_candidates(sample) if sample.has("temperature") else {}
        sizes = {effect.name: effect.size for effect in self.calendar.effects}
        unbounded = sum(sizes.values())
        sizes |= {"pv": int(sample.has("irradiance"))}
        sizes |= {name: len(self.terms.get(name, ())) for name in ("curve", "hinges", "windows")}
        sizes |= {"storage": len(self.batteries)}
        ends = accumulate(sizes.values())
        self.groups = {
            name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)
        }
        self.prior = np.repeat(
            [float(_PRIORS.get(name, _OTHER_PRIOR)) ** 2 for name in sizes], list(sizes.values())
        )
        self.non_negative = np.arange(len(self.prior)) >= unbounded

        low, self.level, high = np.quantile(sample.load, [0.05, 0.5, 0.95]).tolist()
        self.scale = (high - low) / 3.3 or float(np.abs(sample.load).max())
        sample.check_size(len(self.prior))
        self.system = np.empty((len(sample.load), len(self.prior) + 1))
        self.system[:, -1] = (sample.load - self.level) / self.scale
        for effect in self.calendar.effects:
            self.system[:, self.groups[effect.name]] = self.calendar.columns(effect)
        self.system[:, self.groups["pv"]] = sample.pv()[:, None]
        for name, terms in self.terms.items():
            self.system[:, self.groups[name]] = sample.thermostatic(terms)
        self.system[:, self.groups["storage"]] = sample.storage(self.batteries)

    def residual(self, coefficients: np.ndarray) -> np.ndarray:
        return self.system @ np.append(-coefficients, 1)

    def sharpen(
        self, coefficients: np.ndarray, variance: np.ndarray, stage: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Trade unpromising batteries for finer ones near those in use; return what to go on from."""
        coefficients, variance = coefficients.copy(), variance.copy()
        storage = self.groups["storage"]
        power, prior = coefficients[storage], variance[storage]
        finer = finer_batteries(self.sample, self.batteries, power, stage)
        places = unpromising(self.batteries, power)[: len(finer)]
        new = list(finer)[: len(places)]
        for place, battery in zip(places, new, strict=True):
            self.batteries[place] = battery
        self.system[:, storage.start + places] = self.sample.storage(new)
        power[places], prior[places] = 0, prior[[finer[battery] for battery in new]]
        return coefficients, variance

    def components(self, coefficients: np.ndarray) -> Components:
        """The coefficients as the parameters of a model."""
        megawatts = {name: coefficients[columns] * self.scale for name, columns in self.groups.items()}
        storage = zip(self.batteries, megawatts["storage"].tolist(), strict=True)
        thermostatic = [
            replace(term, mw=mw)
            for name, terms in self.terms.items()
            for term, mw in zip(terms, megawatts[name].tolist(), strict=True)
            if mw > 0
        ]
        return Components(
            batteries=tuple(battery.scaled(mw) for battery, mw in storage if mw > 0),
            pv_mw=float(megawatts["pv"].sum()),
            thermostatic=tuple(thermostatic),
            periodic=self.calendar.periodic(megawatts, self.level),
        )
