"""The words and units of columns, shared by figures and reports."""

COMPONENTS = {
    "total": "Total load",
    "storage": "Storage",
    "pv": "PV",
    "thermostatic": "Thermostatic",
    "periodic": "Periodic",
    "other": "Other",
}
COSTS = {
    "day_ahead": "Day-ahead",
    "adjustment": "Adjustment",
    "start_stop": "Start-stop",
    "energy_change": "Energy change",
    "penalty": "Penalty",
    "total": "Total",
}
# Each is (name, unit).
CAPACITIES = {
    "storage_mw": ("Storage power", "MW"),
    "storage_mwh": ("Storage energy", "MWh"),
    "pv_mw": ("PV at 1000 W/m²", "MW"),
    "heating_mw": ("Heating at the coldest", "MW"),
    "cooling_mw": ("Cooling at the hottest", "MW"),
}
INDICATORS = {
    "total": ("Total cost", "currency"),
    "adjustment": ("Adjustment cost", "currency"),
    "excess": ("Cost above perfect", "currency"),
    "peak_mw": ("Peak load", "MW"),
    "ramp_mw_per_hour": ("Steepest ramp", "MW/h"),
    "price_spread": ("Price spread", "currency/MWh"),
    "curtailment_mwh": ("Curtailment", "MWh"),
    "unserved_mwh": ("Unserved energy", "MWh"),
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
}


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})"


def setting(key: str) -> str:
    """A study's setting as the title of an axis."""
    known = _SETTINGS.get(key.removeprefix("simulation."))
    return with_unit(*known) if known else key
