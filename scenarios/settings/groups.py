"""The settings of studies, in the groups in which the help and the manual list them."""

import datetime as dt
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator

from scenarios.settings.declaration import ANY_CASE, AS_NAMES, SWITCH, Names, Settings, Several, setting
from scenarios.settings.resources import AddedResources

SHORTEST_STEP_MINUTES, LONGEST_STEP_MINUTES = 5, 60


MOST_DAYS = 3660  # ten years
KEPT_ON_REQUEST = ("units", "flows", "nodal_prices")
# Day-ahead errors at one site, in K and as a fraction. docs/rules.md has their sources.
WEATHER_ERRORS = {"temperature": 1.3, "irradiance": 0.2}
_COMPARE = ("compare",)
_QUANTILE, _FLAT_SHARE = 0.99, 0.3


def _date(value: Any) -> dt.date | None:
    from edci.days import as_date  # here, since it brings pandas along

    return None if value is None else as_date(value)


def _known(value: Any) -> dict[str, tuple[float, float]]:
    from edci.known import known_ranges  # here, since it brings pandas along

    if isinstance(value, str):
        value = {name.strip(): size for name, _, size in (each.partition("=") for each in value.split(","))}
    return known_ranges(value)


class Scope(Settings):
    title: ClassVar[str] = "System and days"

    system: Any = setting(
        "case24_ieee_rts", "The power system: a bundled name, a file or a folder.", flag="NAME_OR_PATH"
    )
    start: Annotated[dt.date | None, BeforeValidator(_date)] = setting(
        None, "The first market day.", flag="DATE", shown="the first after training, or the system's first"
    )
    days: int = setting(
        3,
        "The number of market days, up to 3,660.",
        flag="N",
        shown="3, or 1 for each of a market's samples",
        ge=1,
        le=MOST_DAYS,
    )
    samples: int = setting(
        1,
        "The number of separate runs, each of the given days, spread evenly over the data.",
        flag="N",
        ge=1,
        le=MOST_DAYS,
    )
    seed: int = setting(0, "The seed of all random draws.", flag="N", ge=0, lt=2**31)


class Metering(Settings):
    title: ClassVar[str] = "The metered load"
    commands: ClassVar[tuple[str, ...]] = _COMPARE

    name: str = setting("load", "The load's name in the results.")
    data: Several = setting((), "The files of load, price and weather.", flag="FILE", shown="generated")
    simulate: bool = setting(
        False, "Simulate the load on the data's prices and weather.", flag=SWITCH, shown="only without data"
    )
    share: float = setting(0.3, "The load's share of the system's peak.", flag="X", ge=0, le=1)
    scale: float | None = setting(None, "A factor on the load, in place of share.", gt=0)
    buses: Names = setting(
        (), "The buses at which the load sits.", flag="A,B", shown="like the system's load"
    )
    known: Annotated[dict[str, Any], BeforeValidator(_known)] = setting(
        {},
        "Capacities that the method edci is told, in the meter's MW, such as storage_mw=50,pv_mw=80:100.",
        flag="NAME=X,...",
    )


class Forecasting(Settings):
    title: ClassVar[str] = "Forecasts"
    commands: ClassVar[tuple[str, ...]] = _COMPARE

    methods: Names = setting(
        ("svm", "ensemble", "edci", "perfect"),
        "Any of edci, edci-profile, edci-newton, ensemble, svm, mlp, svm-calendar, gbm, naive and perfect.",
        flag="A,B",
        shown="svm,ensemble,edci,perfect, and under cleared prices edci-profile",
    )
    forecasts: dict[str, Any] = setting({}, "Forecasts of your own, by name.")
    train_days: int | None = setting(
        None,
        "The number of most recent days that each fit sees.",
        flag="N",
        shown="all available, from 6 to 28",
        ge=1,
        le=MOST_DAYS,
    )
    gate_closure: int = setting(
        12,
        "The hour of the day before at which forecasts are made. Later load is unknown.",
        flag="HOUR",
        ge=0,
        le=24,
    )
    latest_load: bool = setting(True, "Between fits, methods are given the load up to gate closure.")
    refit_days: int = setting(3, "The number of days from one fit to the next.", flag="N", ge=1)
    peak_days: int | None = setting(
        None,
        "A measured load is scaled by its peak in this many days before the start.",
        shown="the training days",
        ge=1,
        le=MOST_DAYS,
    )
    country: str | None = setting(None, "The country whose public holidays apply, such as US.", flag="CODE")
    temperature_error: float | None = setting(
        None,
        "The standard deviation of the temperature forecast's error, in K. At 0 it is the true weather.",
        flag="K",
        shown=f"the data's temperature_forecast, or else {WEATHER_ERRORS['temperature']:g}",
        ge=0,
    )
    irradiance_error: float | None = setting(
        None,
        "The standard deviation of the irradiance forecast's error, as a fraction.",
        flag="X",
        shown=f"the data's irradiance_forecast, or else {WEATHER_ERRORS['irradiance']:g}",
        ge=0,
    )
    error_scale: float = setting(
        1.0, "A factor on every forecast's error, to see what accuracy is worth.", ge=0
    )


class Reserve(Settings):
    title: ClassVar[str] = "Reserve against forecast error"
    commands: ClassVar[tuple[str, ...]] = _COMPARE

    reserve: Annotated[Literal["curve", "quantile", "flat", "spinning"] | None, ANY_CASE] = setting(
        None,
        "How reserve against forecast error is sized: curve, quantile, flat or spinning.",
        flag="RULE",
        shown="curve",
    )
    reserve_quantile: float | None = setting(
        None,
        "The quantile of a forecast's past errors that its reserve covers. It implies reserve=quantile.",
        flag="P",
        shown=f"{_QUANTILE:g}",
        ge=0.5,
        le=0.99999,
    )
    extra_reserve: float | None = setting(
        None,
        "A flat reserve, as a share of the metered load's peak. It implies reserve=flat.",
        flag="X",
        shown=f"{_FLAT_SHARE:g}",
        ge=0,
    )
    reserve_cost: bool = setting(
        True, "Also commit each day without that reserve, to measure its cost.", flag=SWITCH
    )

    @property
    def reserve_rule(self) -> str:
        if self.reserve is None and self.extra_reserve is not None:
            return "flat"
        return self.reserve or ("curve" if self.reserve_quantile is None else "quantile")

    @property
    def reserve_follows_errors(self) -> bool:
        return self.reserve_rule in ("curve", "quantile")

    @property
    def quantile(self) -> float:
        return self.reserve_quantile or _QUANTILE

    @property
    def flat_share(self) -> float:
        return _FLAT_SHARE if self.extra_reserve is None else self.extra_reserve


class PenaltySettings(Settings):
    """Prices per MWh in place of the defaults of `uc.Penalties`."""

    unserved: float | None = setting(None, "The price of lost load, per MWh.", shown="10000", gt=0)
    surplus: float | None = setting(None, "The price of surplus generation, per MWh.", shown="1000", gt=0)
    reserve: float | None = setting(
        None,
        "The price of a shortfall of required reserve, per MWh.",
        shown="1000, or 50 with reserve=spinning",
        gt=0,
    )
    overload: float | None = setting(None, "The price of overloading a branch, per MWh.", shown="5000", gt=0)


class MarketRules(Settings):
    title: ClassVar[str] = "Market rules"

    prices: Annotated[Literal["given", "cleared"], ANY_CASE] = setting(
        "given",
        "Whether flexible loads respond to the prices in the data (given) or to the market's own (cleared).",
        flag="given|cleared",
        commands=_COMPARE,
    )
    second_pass: bool = setting(
        True, "Commit again once cleared prices are published.", flag=SWITCH, commands=_COMPARE
    )
    follow_schedule: bool = setting(
        False,
        "Tell flexible loads their cleared schedule, which they follow wherever that costs them nothing.",
        flag=SWITCH,
    )
    rolling: bool = setting(
        False, "Real time learns the load one period at a time.", flag=SWITCH, commands=_COMPARE
    )
    period_minutes: Literal[5, 10, 15, 30, 60] = setting(
        60, "The length of a market period: 5, 10, 15, 30 or 60.", commands=_COMPARE
    )
    lookahead_hours: int = setting(
        6, "The hours past midnight that each commitment covers.", flag="N", ge=0, le=23
    )
    adjustment_price: float | None = setting(
        None,
        "The price per MWh of real-time deviation from the plan, for units that have none.",
        flag="X",
        shown="20",
        ge=0,
        commands=_COMPARE,
    )
    adjustment_scale: float = setting(1.0, "A factor on all adjustment prices.", ge=0, commands=_COMPARE)
    penalties: PenaltySettings = setting(PenaltySettings(), "The prices of shortage.")
    carbon_price: float | None = setting(
        None, "The price of a tonne of emissions.", flag="X", shown="the system's own", ge=0
    )
    pricing: Annotated[Literal["fixed", "relaxed"], ANY_CASE] = setting(
        "fixed",
        "Whether day-ahead prices are taken with the commitment fixed or relaxed.",
        flag="fixed|relaxed",
    )
    firm_reserve: bool | None = setting(
        None,
        "Start a unit for required reserve even where its penalty would cost less.",
        shown="false in a market, and true in a comparison unless reserve=spinning",
    )
    warm_up_days: int | None = setting(
        None,
        "The days before the first that are cleared, and not counted, to give the units a state.",
        shown="3 before a market's sample, 1 in a comparison if units have no state, or else 0",
        ge=0,
        le=28,
    )
    extend: Callable[[Any], object] | None = setting(
        None, "In Python, a function that adds constraints and costs to the model of both markets."
    )
    n_minus_1: bool = setting(
        False, "Keep flows within their limits after any one branch fails.", flag=SWITCH
    )


class RealTime(Settings):
    title: ClassVar[str] = "Real time"

    real_time_minutes: int | None = setting(
        None,
        "The length of a real-time step, from 5 to 60. It must divide the market's periods.",
        flag="M",
        shown="in a market the system's finest series; in a comparison, a redispatch without steps",
        ge=SHORTEST_STEP_MINUTES,
        le=LONGEST_STEP_MINUTES,
    )
    real_time_lookahead_steps: int = setting(
        2, "The steps after the present one that each dispatch plans for.", ge=1, le=24
    )
    strict_ramps: bool = setting(
        False, "Keep every real-time ramp limit, even where a day-ahead series jumps at the turn of a period."
    )
    intraday_commitment: bool = setting(
        True,
        "Start slow units within the day, with their notice, when a shortage or a saving calls for it.",
        flag=SWITCH,
    )
    perfect_forecast: bool = setting(
        False,
        "Leave out the system's real-time series, so that load and renewables come as planned.",
        flag=SWITCH,
    )
    forced_outages: bool = setting(
        False, "Let units break down at their forced outage rates, as drawn from the seed.", flag=SWITCH
    )


class Details(Settings):
    title: ClassVar[str] = "Results"

    currency: str | None = setting(
        None,
        "The sign or code of the system's money, for reports, such as $ or EUR.",
        flag="TEXT",
        shown="the system's own",
    )
    keep: Annotated[tuple[Literal["units", "flows", "nodal_prices"], ...], AS_NAMES] = setting(
        (), "Further tables to keep: any of units, flows and nodal_prices.", flag="A,B"
    )
    keep_dispatch: bool = setting(
        False,
        "Keep each resource's output in every step: as dispatch in a market, and as units in a comparison.",
        flag=SWITCH,
    )
    price_buses: Names = setting(
        (), "Keep the nodal prices of these buses only.", flag="A,B", shown="all", commands=("market",)
    )
    price_areas: Names = setting(
        (),
        "Keep the nodal prices of the buses in these areas, and of any price_buses.",
        flag="A,B",
        shown="all",
        commands=("market",),
    )
    table_format: Literal["csv", "parquet"] = setting(
        "csv",
        "The format of the large tables: prices, dispatch, units and flows.",
        flag="csv|parquet",
        commands=("market",),
    )


class Solving(Settings):
    title: ClassVar[str] = "Solver"

    gap: float = setting(
        0.001, "The relative optimality gap at which each solve stops.", flag="G", ge=0, lt=1
    )
    time_limit: float | None = setting(None, "The seconds allowed for each solve.", flag="S", gt=0)
    threads: int = setting(1, "The solver's threads.", flag="N", ge=1)
    solver: str = setting("highs", "HiGHS, or another solver that Pyomo knows.")


GROUPS: tuple[type[Settings], ...] = (
    Scope,
    AddedResources,
    Metering,
    Forecasting,
    Reserve,
    MarketRules,
    RealTime,
    Solving,
    Details,
)
