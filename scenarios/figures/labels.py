"""The words and units of columns, shared by figures and reports.

In a unit, the word `currency` stands for that of the result which is being shown. See `in_currency_of`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from edci.components import capacity_kinds, kinds

CURRENCY: ContextVar[str] = ContextVar("currency", default="")
GAP_MARK = "*"  # after a difference that is within the solver's gap
COSTS = {
    "day_ahead": "Day-ahead",
    "adjustment": "Adjustment",
    "start_stop": "Start-stop",
    "energy_change": "Energy change",
    "penalty": "Penalty",
    "total": "Total",
}
PAYMENTS = {
    "load_payment": "Loads pay",
    "resource_revenue": "Resources receive",
    "congestion_rent": "Congestion rent",
    "make_whole": "Make-whole",
}
# Each is (name, unit).
INDICATORS = {
    "total": ("Total cost", "currency"),
    "adjustment": ("Adjustment cost", "currency"),
    "excess": ("Cost of forecast error", "currency"),
    "unseen": ("Cost of not seeing", "currency"),
    "peak_mw": ("Peak load", "MW"),
    "ramp_mw_per_hour": ("Steepest ramp", "MW/h"),
    "price_spread": ("Price spread", "currency/MWh"),
    "curtailment_mwh": ("Curtailment", "MWh"),
    "unserved_mwh": ("Unserved energy", "MWh"),
}
MEASURES = {
    "cost": ("Cost", "currency"),
    "day_ahead_cost": ("Planned cost", "currency"),
    "penalty": ("Penalties", "currency"),
    "emissions_t": ("Emissions", "t"),
    "peak_mw": ("Peak load", "MW"),
    "peak_net_load_mw": ("Peak net load", "MW"),
    "min_net_load_mw": ("Lowest net load", "MW"),
    "ramp_mw_per_hour": ("Steepest ramp", "MW/h"),
    "curtailment_mwh": ("Curtailment", "MWh"),
    "congestion_rent": ("Congestion rent", "currency"),
    "congested_hours": ("Congested time", "h"),
    "mean_price": ("Real-time price", "currency/MWh"),
    "day_ahead_price": ("Day-ahead price", "currency/MWh"),
    "scarcity_hours": ("Scarcity", "h"),
    "unserved_mwh": ("Unserved energy", "MWh"),
    "load_payment": ("Paid by loads", "currency"),
}
_SETTINGS = {
    "storage_mw": ("Storage power", "MW"),
    "storage_hours": ("Storage duration", "h"),
    "efficiency": ("Storage efficiency", "one way"),
    "pv_mw": ("PV capacity", "MW"),
    "thermostatic_mw": ("Thermostatic load", "MW"),
    "periodic_mw": ("Periodic load", "MW"),
    "storage_scale": ("Storage power", "factor"),
    "duration_scale": ("Storage duration", "factor"),
    "pv_scale": ("PV capacity", "factor"),
    "thermostatic_scale": ("Thermostatic load", "factor"),
    "adjustment_price": ("Adjustment price", "currency/MWh"),
    "adjustment_scale": ("Adjustment price", "factor"),
    "temperature_error": ("Temperature error", "K"),
    "irradiance_error": ("Irradiance error", "share"),
    "error_scale": ("Forecast error", "factor"),
    "penalties.unserved": ("Price of lost load", "currency/MWh"),
}


def component_labels() -> dict[str, str]:
    """The total, each of its parts, and what a split by component leaves over."""
    components = {kind.name: kind.label for kind in kinds()}
    return {"total": "Total load", **components, "other": "Other"}


def capacity(name: str) -> str:
    quantity, _ = capacity_kinds()[name]
    return with_unit(quantity.label, quantity.unit)


def measure(name: str) -> str:
    return with_unit(*MEASURES[name])


def with_unit(name: str, unit: str) -> str:
    return named_currency(f"{name} ({unit})")


@contextmanager
def in_currency_of(subject: object) -> Iterator[None]:
    """Show money in the currency of a result, a schedule or a system, if it names one."""
    of_system = getattr(getattr(subject, "system", subject), "currency", "")
    settings = getattr(subject, "settings", None)
    named = settings.get("currency") if isinstance(settings, dict) else of_system
    token = CURRENCY.set(named if isinstance(named, str) else "")
    try:
        yield
    finally:
        CURRENCY.reset(token)


def named_currency(label: str) -> str:
    """A label with the currency in place of that word. If none is named, the unit is left out."""
    if sign := CURRENCY.get():
        return label.replace("currency", sign)
    label = label.replace("currency/", "per ").replace("currency\n", "").replace("(currency)", "")
    return label.replace("currency", "").strip()


def setting(key: str) -> str:
    """A study's setting as the title of an axis."""
    known = _SETTINGS.get(key.removeprefix("simulation."))
    if key.endswith(".power_mw"):
        known = key.removesuffix(".power_mw"), "MW"
    return with_unit(*known) if known else key
