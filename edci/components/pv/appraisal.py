"""What least squares cannot see of PV: errors in the irradiance, its own meter, a known capacity."""

from dataclasses import replace

import numpy as np

from edci.components.base import NORMAL_90
from edci.components.candidates import ANY_SIZE, Appraisal, Findings, known_is_doubted
from edci.components.pv.arrays import Array
from edci.components.pv.component import PV
from edci.components.pv.unit import unit_load, unit_pv
from edci.notes import Note, rounded
from edci.sample import Sample, rms

_MIDDAY_LOAD = 1.5  # the most that the load behind hidden PV is taken to be, over the pattern's highest
_SKY_ERROR = 1.5  # the factor within which the size was found where the irradiance was in error
_SURELY_MORE = 3.0  # standard errors; so many, since errors persist for longer than the slow fit allows
_DAILY_SKY_ERROR, _LEAST_RELIABILITY = 0.12, 0.15  # the first is a share of the mean day's sunshine
_OWN_METER_IMPORT = 0.2  # a meter is mostly PV if it imports at most this share of what it exports
_DARK = 0.01  # of the most sunshine
_WORTH_A_WARNING = 0.1  # hidden PV, as a share of the load's peak


def appraise_pv(
    sample: Sample, findings: Findings, known: tuple[float, float] | None, separable: bool
) -> Appraisal:
    found = _pv(findings)
    appraisal = _own_meter(sample, findings) or _doubts(sample, findings)
    found = appraisal.revised if isinstance(appraisal.revised, PV) else found
    mw = float(np.clip(found.mw, *(known or ANY_SIZE)))
    # These warnings are of a size that cannot be told, and ask for it.
    notes = tuple(n for n in appraisal.notes if n.severity == "info" or known is None)
    if mw == found.mw:
        return replace(appraisal, notes=notes)
    if mw < found.mw:
        revised = found.scaled(mw / found.mw)
        if mw < found.mw / _SKY_ERROR:
            notes += (known_is_doubted("pv_mw", mw, found.mw),)
    else:  # what the hourly irradiance does not show is PV under other clouds
        seen = [replace(a, share=a.share * found.mw / mw) for a in found.arrays if found.present]
        arrays = (*seen, Array(1 - found.mw / mw, steady=separable))
        revised = replace(found if found.present else unit_pv(sample), mw=mw, arrays=arrays)
    return Appraisal(revised, unplaced_mw=_cloud_error(sample, revised), notes=notes)


def _own_meter(sample: Sample, findings: Findings) -> Appraisal | None:
    """A meter that exports by day and draws next to nothing at night shows the PV's whole cycle."""
    sunshine = -unit_load(sample)
    dark = sunshine <= _DARK * sunshine.max()
    if not dark.any() or np.abs(sample.load[dark]).mean() > _OWN_METER_IMPORT * -sample.load.mean():
        return None
    generation = sample.load - np.median(sample.load[dark])
    pv = findings.fitted_alone(generation)
    assert isinstance(pv, PV)
    errors = generation - sample.load_of(pv)
    factor = 1 + NORMAL_90 * rms(errors) / rms(generation)
    note = Note.info(
        "meter_is_pv",
        "The load exports by day and is small at night, so the meter is taken to hold mostly PV.",
    )
    half_width = NORMAL_90 * np.sqrt(sample.pattern(errors**2))
    return Appraisal(pv, {"pv_mw": (pv.mw / factor, pv.mw * factor)}, half_width, (note,))


def _doubts(sample: Sample, findings: Findings) -> Appraisal:
    """Where the irradiance is in error, PV is no surer than that, and some may be left in the pattern."""
    found = _pv(findings)
    steady = replace(unit_pv(sample), arrays=(Array(1.0, steady=True),))
    by_days, error = findings.slow_weight_of(sample.load_of(steady))
    opened = not _has_steady(found) and by_days - found.mw > _SURELY_MORE * error
    if opened:
        found = _pv(findings.with_groups(("steady_pv",)))
    high, large_mw = max(by_days + _SURELY_MORE * error, 0), _WORTH_A_WARNING * np.abs(sample.load).max()
    if _has_steady(found) or found.mw < large_mw:  # nothing then shows that the irradiance is right
        high = max(high, min(high / _reliability(sample), most_hidden_mw(sample, findings.pattern)))
    if _has_steady(found):
        low, high = found.mw / _SKY_ERROR, max(found.mw * _SKY_ERROR, high)
        note = Note.warning(
            "irradiance_in_error",
            "The load follows each day's sunshine better than each hour's, so the hourly irradiance is "
            f"not what the PV sees. PV was sized from whole days, and may be anything from {rounded(low)} to "
            f"{rounded(high)} MW. A reference plant's output, or --known pv_mw=X, would narrow that.",
        )
        return Appraisal(
            found if opened else None, {"pv_mw": (low, high)}, _cloud_error(sample, found), (note,)
        )
    if high - found.mw <= max(found.mw, large_mw):
        return Appraisal()
    seen = f"Only {rounded(found.mw)} MW of PV show" if found.present else "No PV shows"
    note = Note.warning(
        "pv_may_be_hidden",
        f"{seen} in this load, but up to {rounded(high)} MW could be hiding in its "
        "daily pattern if the irradiance is in error. Train on more days, or give "
        "--known pv_mw=X.",
    )
    half_width = (high - found.mw) * -sample.pattern(unit_load(sample))
    return Appraisal(None, {"pv_mw": (found.mw, high)}, half_width, (note,))


def _cloud_error(sample: Sample, pv: PV) -> np.ndarray:
    """By time of day, the half-width of the output of PV whose irradiance is in error."""
    steady = min(2 * sum(array.share for array in pv.arrays if array.steady), 1.0)
    return steady * (_SKY_ERROR - 1) * -sample.pattern(sample.load_of(pv))


def _pv(findings: Findings) -> PV:
    assert isinstance(findings.component, PV)
    return findings.component


def _has_steady(pv: PV) -> bool:
    return any(array.steady for array in pv.arrays)


def _reliability(sample: Sample) -> float:
    """The share of the variance of the days' sunshine that is real, if it has a forecast's usual errors.

    Least squares finds only this share of the PV.
    """
    sunshine = unit_load(sample)
    unusual = np.bincount(sample.day, sample.variation(sunshine)) / np.bincount(sample.day)
    return max(1 - (_DAILY_SKY_ERROR * sunshine.mean() / (rms(unusual) or 1.0)) ** 2, _LEAST_RELIABILITY)


def most_hidden_mw(sample: Sample, pattern: np.ndarray) -> float:
    """The PV under which the load at midday would be half as high again as it ever is."""
    sunshine = -sample.pattern(unit_load(sample))
    noon = int(sunshine.argmax())
    return float((_MIDDAY_LOAD * max(pattern.max(), 0) - pattern[noon]) / sunshine[noon])
