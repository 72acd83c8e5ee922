"""From the training days' errors to a correction."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import cho_solve

from edci.components import Components
from edci.correction.covariance import TERMS, Term, factorised
from edci.correction.forecast import Correction
from edci.correction.inputs import TIME, Inputs, hours_since_1970
from edci.correction.readings import EXPECTED, LOAD, errors_mw, hourly_readings, thinned
from edci.sample import Sample, outlier_bound, rms

# The readings that a model keeps. The time of a fit and of a forecast grows with their cube.
_READINGS, _READINGS_PER_DAY, _MOST_READINGS = 240, 4, 700
_PASSES = 5  # after which the variances hardly move
_PRIOR_DOF = 3.0  # the weight of each term's first variance, in readings
_LEAST_SHARE = 0.3  # of its first variance. Errors on the training days understate those of a forecast.
# A reading is taken for a fault of the meter if its error is beyond both of these.
_FAULT_TYPICAL_ERRORS, _FAULT_SHARE_OF_PEAK = 8, 0.25
_SPIKE = 1.5  # times the 99th percentile. A higher peak may be a fault itself, and would let all others pass.
# No reading is trusted if more than this share of the day around it are outliers.
_SPELL_HOURS, _SPELL_SHARE = 25, 0.2
_LEAST_ERROR = 1e-6  # as a share of the peak; a load without noise would have no scale at all
_DECIMALS = 4  # of the inputs in a model file


def learn_correction(sample: Sample, components: Components) -> Correction:
    """The correction of components that were fitted on this sample."""
    table, first = sample.drivers, sample.first
    inputs = Inputs.learn(table, first, components)
    load = np.full(len(sample.index), np.nan)
    load[sample.used] = sample.load
    readings = hourly_readings(inputs.of(table, components).iloc[first:], load, components, table, first)

    size, magnitude = np.abs(errors_mw(readings)), np.abs(sample.load)
    peak = float(min(magnitude.max(), _SPIKE * np.quantile(magnitude, 0.99)) or magnitude.max())
    typical = max(rms(np.minimum(size, outlier_bound(size))), _LEAST_ERROR * peak)
    fault = max(_FAULT_TYPICAL_ERRORS * typical, _FAULT_SHARE_OF_PEAK * peak)
    wanted = min(_READINGS + _READINGS_PER_DAY * (sample.day[-1] + 1), _MOST_READINGS)
    kept = thinned(readings[~_faulty(size > fault)], wanted)
    kept = kept.round({name: _DECIMALS for name in kept if name not in (TIME, LOAD, EXPECTED)})
    scale = max(rms(errors_mw(kept)), typical)
    return Correction(
        inputs=inputs,
        terms=_learned_terms(kept, errors_mw(kept) / scale),
        scale_mw=scale,
        fault_mw=fault,
        trained_until=float(hours_since_1970(sample.index)[sample.used[-1]]),
        readings={name: tuple(column.tolist()) for name, column in kept.items()},
    )


def _faulty(outlying: np.ndarray) -> np.ndarray:
    """The outliers and the readings amid them. A meter that is out for a day may look right at times."""
    share = pd.Series(outlying).rolling(_SPELL_HOURS, center=True, min_periods=1).mean().to_numpy()
    faulty = outlying | (share > _SPELL_SHARE)
    return outlying if faulty.all() else faulty


def _learned_terms(readings: pd.DataFrame, errors: np.ndarray) -> tuple[Term, ...]:
    """MacKay's update of each variance towards the greatest evidence, drawn to its first value."""
    terms = [term for term in TERMS if term.own_variance(readings).any()]
    count = len(errors)
    shapes = np.empty((len(terms), count * count))
    for row, term in enumerate(terms):
        shapes[row] = term.shape(readings, readings).ravel()
    variance = first = np.array([term.variance for term in terms])
    for _ in range(_PASSES):
        inverse = cho_solve((factorised((variance @ shapes).reshape(count, count)), True), np.eye(count))
        weights = inverse @ errors
        explained = variance**2 * (shapes @ np.outer(weights, weights).ravel())
        effective_dof = variance * (shapes @ inverse.ravel())
        variance = (explained + _PRIOR_DOF * first) / (effective_dof + _PRIOR_DOF)
        variance = np.maximum(variance, _LEAST_SHARE * first)
    return tuple(replace(term, variance=float(each)) for term, each in zip(terms, variance, strict=True))
