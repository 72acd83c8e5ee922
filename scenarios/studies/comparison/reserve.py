"""Reserve against forecast error, as products of the day-ahead market that real time may use.

On the demand curve, a MW is worth the price of a shortage times the chance that the error reaches it. So the
market buys up to where that chance is the reserve's cost over that price, as a newsvendor would.
"""

from dataclasses import replace
from typing import Any

import numpy as np

import uc
from edci.notes import Note
from scenarios.settings.study import Study
from scenarios.studies.comparison.errors import ErrorDistribution
from uc.system import ReserveProduct

UP, DOWN = "forecast_error_up", "forecast_error_down"
_PRODUCTS: dict[str, dict[str, Any]] = {
    UP: {"direction": "up", "held_by": ("online", "offline", "storage")},
    DOWN: {"direction": "down", "held_by": ("online", "storage", "renewable")},
}
# Each step of a curve ends where the error is exceeded with this chance. At the default penalties, a MW
# beyond the last step would be worth under 1 per hour.
_STEP_ENDS = {UP: (0.05, 0.01, 0.003, 0.001, 0.0003, 0.0001), DOWN: (0.05, 0.01, 0.003, 0.001)}
_POINTS_IN_A_STEP = 16  # at which its mean worth is taken


def penalties(study: Study) -> uc.Penalties:
    """Where spinning reserve is also that against forecast error, drawing on it is by default cheap."""
    cheap = {"reserve": 50.0} if study.reserve_rule == "spinning" else {}
    return uc.Penalties(**cheap | study.penalties.model_dump(exclude_none=True))


def demand_curve(
    errors: ErrorDistribution, shortage_price: float, ends: tuple[float, ...]
) -> list[tuple[Any, Any]]:
    """Steps of (MW, price) by period, against errors above zero."""
    steps, low = [], np.zeros(len(errors.mw))
    middles = (np.arange(_POINTS_IN_A_STEP) + 0.5) / _POINTS_IN_A_STEP
    for probability in ends:
        width = np.maximum(errors.exceeded_mw(probability) - low, 0.0)
        steps.append(
            (width, shortage_price * errors.exceedance(low[:, None] + np.outer(width, middles)).mean(axis=1))
        )
        low = low + width
    return steps


def sized_from_errors(errors: ErrorDistribution, study: Study) -> list[ReserveProduct]:
    """Reserve up and down, on a demand curve or at a fixed quantile."""
    prices = penalties(study)
    products = []
    for name, own, price in ((UP, errors, prices.unserved), (DOWN, errors.mirrored(), prices.surplus)):
        if study.reserve_rule == "curve":
            products.append(_product(name, demand_curve=demand_curve(own, price, _STEP_ENDS[name])))
        else:
            products.append(_product(name, requirement_mw=own.exceeded_mw(1 - study.quantile).clip(0)))
    return products


def flat(mw: float) -> list[ReserveProduct]:
    return [_product(UP, requirement_mw=mw)] if mw else []


def _product(name: str, **size: Any) -> ReserveProduct:
    return ReserveProduct(name, **size, **_PRODUCTS[name], released_in_real_time=True)


def with_products(products: list[ReserveProduct], system: uc.System) -> uc.System:
    return replace(system, reserves=(*system.reserves, *products))


def without_products(system: uc.System) -> uc.System:
    return replace(system, reserves=tuple(each for each in system.reserves if each.name not in _PRODUCTS))


def held_mw(plan: uc.Schedule, name: str) -> np.ndarray:
    held = plan.reserve_held
    return held.to_numpy(dtype=float)[:, held.columns.get_level_values(0) == name].sum(axis=1)


def rule_notes(study: Study, flat_mw: float) -> list[Note]:
    """The rule in a sentence, and a warning for each setting that it leaves without effect."""
    prices, rule = penalties(study), study.reserve_rule
    sized = (
        "Each method holds reserve against its own forecast error, which real time may use without a penalty."
    )
    text = {
        "curve": f"{sized} Its demand curve values lost load at {prices.unserved:,g} per MWh.",
        "quantile": f"{sized} It covers the {100 * study.quantile:g}% quantile of that error, up and down.",
        "flat": f"Every method but perfect holds {flat_mw:,.0f} MW of upward reserve against forecast error, "
        "which real time may use without a penalty.",
        "spinning": f"Every method holds {flat_mw:,.0f} MW of extra spinning reserve against forecast error. "
        f"A shortfall of reserve costs {prices.reserve:g} per MWh. This is the rule of study files without "
        "`version = 2`.",
    }[rule]
    idle = {"extra_reserve": rule in ("curve", "quantile"), "reserve_quantile": rule != "quantile"}
    return [Note.info("reserve_rule", text)] + [
        Note.warning("setting_without_effect", f"{name} has no effect with reserve = {rule}.")
        for name, unused in idle.items()
        if unused and getattr(study, name) is not None
    ]
