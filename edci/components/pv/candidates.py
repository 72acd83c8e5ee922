"""PV in the global fit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from edci.components.base import Separability
from edci.components.candidates import (
    Appraisal,
    Candidates,
    Findings,
    FitOptions,
    Group,
    Selector,
)
from edci.components.pv.appraisal import appraise_pv, most_hidden_mw
from edci.components.pv.arrays import Array
from edci.components.pv.component import PV
from edci.components.pv.unit import unit_load, unit_pv
from edci.errors import InputError
from edci.notes import Note
from edci.regression import Solution
from edci.sample import Sample, rms

# The chi-square that steady or tilted arrays must gain, beyond twice their degrees of freedom.
ENTRY = {"steady_pv": 6.0, "tilted_pv": 4.0}
_PRIOR_SD = 3.0  # so wide that the data decides
_SAME_SKY, _STEADY_SKY = 0.01, 0.07  # day-to-day variation of irradiance, as a share of its size
_ROOF_TILT = 30.0  # degrees, as on a usual pitched roof
_TURNS = (0.0, -90.0, 90.0)  # of the arrays, from facing the equator
_INVERTER_LIMITS = (1.0, 0.75)  # no clipping to speak of, and that of a farm with a third more DC than AC
_NIGHT_SUNSHINE = 0.05  # a larger share of the irradiance at night means that the site is wrong


class PVCandidates(Candidates):
    kind = PV

    def __init__(self, sample: Sample, options: FitOptions) -> None:
        super().__init__(sample, options)
        self._source = unit_pv(sample)
        self._arrays = {"pv": [Array(1.0)], "steady_pv": [Array(1.0, steady=True)], "tilted_pv": []}
        if options.site is not None and self._source.reference_peak is None:
            _check_site(sample, options.site)
            self._source = replace(self._source, site=options.site, warms=sample.has("temperature"))
            equator = 180.0 if options.site[0] >= 0 else 0.0
            roofs = [Array(1.0, False, _ROOF_TILT, (equator + turn) % 360) for turn in _TURNS]
            roofs += [replace(roofs[0], inverter_limit=limit) for limit in _INVERTER_LIMITS[1:]]
            self._arrays["tilted_pv"] = roofs
            self._arrays["steady_pv"] += [replace(roof, steady=True) for roof in roofs]

    @classmethod
    def separability(cls, sample: Sample) -> Separability:
        load = unit_load(sample)
        variation, size = rms(sample.variation(load)), rms(load)
        if variation <= _SAME_SKY * size:
            text = (
                "PV cannot be told from the periodic load, because the irradiance is the same every day. "
                "Any PV is counted as periodic load. Train on days that include cloudy ones, or give "
                "--known pv_mw=X."
            )
            limits = {"pv_mw": most_hidden_mw(sample, sample.pattern(sample.load))} if size else {}
            return Separability(False, Note.warning("pv_not_separable", text), limits)
        if variation <= _STEADY_SKY * size:
            text = (
                "PV is hard to tell from the periodic load, because the irradiance is nearly the same every "
                "day. Treat its size as a rough guess, or train on days that include cloudy ones."
            )
            return Separability(True, Note.warning("pv_hardly_separable", text))
        return Separability(True)

    @property
    def groups(self) -> list[Group]:
        return [
            Group(name, len(arrays), _PRIOR_SD, learns_prior=False, starts_closed=name != "pv")
            for name, arrays in self._arrays.items()
        ]

    def columns(self, group: str) -> np.ndarray:
        return -self.sample.rows(self._source.outputs(self._arrays[group], self.sample.drivers))

    def component(self, weights_mw: dict[str, np.ndarray]) -> PV:
        sized = [
            (array, mw)
            for name, arrays in self._arrays.items()
            for array, mw in zip(arrays, weights_mw[name].tolist(), strict=True)
            if mw > 0
        ]
        if not (total_mw := sum(mw for _, mw in sized)):
            return PV()
        arrays = tuple(replace(array, share=mw / total_mw) for array, mw in sized)
        tilted = any(array.tilt is not None for array in arrays)
        source = self._source if tilted else replace(self._source, site=None, warms=False)
        return replace(source, mw=total_mw, arrays=arrays)

    def choose_form(self, selector: Selector, solution: Solution) -> Solution:
        """Keep tilted arrays, and then steady ones, if they pay for themselves."""
        for name in ("tilted_pv", "steady_pv"):
            if self._arrays[name]:
                richer = selector.learn(solution, opening=(name,))
                solution = richer if solution.akaike - richer.akaike > ENTRY[name] else solution
        return solution

    def needs_slow_refit(self, groups_in_use: set[str]) -> bool:
        """Errors in the hourly irradiance shrink PV under whitening. They cancel over a day."""
        return "steady_pv" in groups_in_use

    def appraise(self, findings: Findings) -> Appraisal:
        separable = self.separability(self.sample).shows
        return appraise_pv(self.sample, findings, self.options.known.get("pv_mw"), separable)


def _check_site(sample: Sample, site: tuple[float, float]) -> None:
    """A wrong sign of the longitude, or swapped degrees, would put the sunshine into the night."""
    import pvlib

    middles = sample.index[sample.used] + pd.Timedelta(hours=sample.step_hours / 2)
    night = pvlib.solarposition.ephemeris(middles, *site)["apparent_elevation"].to_numpy() < 0
    sunshine = -unit_load(sample)
    if sunshine[night].sum() > _NIGHT_SUNSHINE * sunshine.sum():
        raise InputError(
            f"At the site {site[0]:g} N, {site[1]:g} E, {sunshine[night].sum() / sunshine.sum():.0%} of the "
            "irradiance falls at night. Check --site (west and south are negative) and the data's time zone."
        )
