"""What least squares cannot see of heating and cooling: the part that is the same on every training day.

The days show how the load changes with the temperature, but hardly where it starts. The draws keep to the
chosen set-points, and others would move a constant to or from the periodic load.
"""

import numpy as np

from edci.components.base import NORMAL_90, Conditions
from edci.components.candidates import Appraisal, Findings
from edci.components.thermostatic.component import Thermostatic
from edci.components.thermostatic.terms import ThermalTerm
from edci.notes import Note, rounded
from edci.sample import Sample, rms

_UNSURE_SHARE = 0.3  # of a load with learned set-points, which might as well be periodic
# Heating that rises in a straight line from room temperature, as the day's mean temperature falls.
_PLAIN_HEATING = Thermostatic((ThermalTerm(1.0, "heating", 20.0, "linear", lag_hours=24.0),))
_HEATING_SEASON_C = 15.0  # the mean temperature below which such heating is looked for
_LINE_OVER_CURVE = 2.0  # a straight line from 20 deg C is at most so many times the paper's curve
_FAR_MORE = 1.5  # a load this many times the one found calls for a warning
_WORTH_A_WARNING = 0.1  # as a share of the mean load


def appraise_thermostatic(sample: Sample, findings: Findings) -> Appraisal:
    found, temperature = findings.component, sample.values("temperature")
    assert isinstance(found, Thermostatic)
    found_mw, load_mw = float(sample.load_of(found).mean()), float(np.abs(sample.load).mean())
    most_mw = _most_heating_mw(sample, findings) if temperature.mean() < _HEATING_SEASON_C else 0.0
    if all(term.curve == "compressor" for term in found.terms) and most_mw <= _LINE_OVER_CURVE * found_mw:
        return Appraisal()  # the paper's curve states its own set-point, and the days leave little else open
    most_mw = min(most_mw, found_mw + max(float(findings.pattern.mean()), 0))
    hidden_mw = max(most_mw - found_mw, 0)
    sizes = found.capacities(Conditions(*sample.temperature_range_c))
    bounds = {name: ((1 - _UNSURE_SHARE) * mw, (1 + _UNSURE_SHARE) * mw) for name, mw in sizes.items()}
    bounds["heating_mw"] = bounds["heating_mw"][0], bounds["heating_mw"][1] + hidden_mw
    # Thermostats also have their share of what the model misses from hour to hour.
    own_noise = NORMAL_90 * rms(findings.residual) * min((found_mw + hidden_mw) / (load_mw or 1.0), 1)
    half_width = np.hypot(max(_UNSURE_SHARE * found_mw, hidden_mw), own_noise)
    notes: tuple[Note, ...] = ()
    if most_mw > _FAR_MORE * found_mw and hidden_mw > _WORTH_A_WARNING * load_mw:
        text = (
            f"The thermostatic load that shows has a mean of {rounded(found_mw)} MW, but heating could draw "
            f"up to {rounded(most_mw)} MW. What it draws on every training day is counted as periodic load. "
            "Train on days that reach from cold to mild weather, or give a sub-meter as metered_thermostatic."
        )
        notes = (Note.warning("heating_may_be_hidden", text),)
    return Appraisal(None, bounds, np.full(sample.slots_per_day, half_width), notes)


def _most_heating_mw(sample: Sample, findings: Findings) -> float:
    """The largest mean load of such heating that the days allow."""
    column = sample.load_of(_PLAIN_HEATING)
    weight, error = findings.slow_weight_of(column)
    # The error is doubled, since errors persist for longer than the slow fit allows.
    return (weight + 2 * NORMAL_90 * error) * float(column.mean())
