"""The resources that a study adds to a system, each an entry of `[[resources]]`, and their tariff."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, Field, SerializeAsAny, ValidationError, model_validator

from scenarios.settings.declaration import ANY_CASE, SWITCH, Names, Settings, Several, setting

MINUTES_IN_A_DAY = 24 * 60
_TIME = r"\s*(\d{1,2})(?::([0-5]\d))?\s*"
_SPAN = re.compile(f"{_TIME}(?:-|\N{EN DASH}|to){_TIME}")


class Tariff(Settings):
    """Prices are per MWh, like all others."""

    title: ClassVar[str] = "`tariff`"

    rates: dict[str, float] = setting(
        {}, 'The rate in each span of the day, such as `{ "22-7" = 90, "7-22" = 250 }`.'
    )
    weekend_rates: dict[str, float] | None = setting(
        None, "The rates on Saturday and Sunday.", shown="as on other days"
    )
    export: float | Literal["retail"] = setting(0.0, 'What an exported MWh earns, or `"retail"`.')

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        """A flag gives it as 22-7=90,7-22=250,export=50."""
        if not isinstance(value, str):
            return value
        parts = (part.partition("=") for part in value.split(","))
        pairs = [(span.strip(), rate.strip()) for span, _, rate in parts]
        if len(rates := dict(pairs)) < len(pairs):
            raise ValueError("it gives one span twice")
        return {"export": rates.pop("export", "0"), "rates": rates}

    @model_validator(mode="after")
    def _covers_the_day(self) -> Self:
        rates_by_minute(self.rates, "rates")
        if self.weekend_rates is not None:
            rates_by_minute(self.weekend_rates, "weekend_rates")
        return self


def rates_by_minute(rates: dict[str, float], name: str = "rates") -> list[float]:
    """The rate in each minute of a day. Every minute must lie in exactly one span."""
    spans: dict[int, str] = {}
    for span in rates:
        for minute in _minutes(span):
            if spans.setdefault(minute, span) != span:
                raise ValueError(f"its {name} {spans[minute]!r} and {span!r} overlap at {_clock(minute)}")
    if not spans:
        raise ValueError(f'it has no {name}. Write them as {name} = {{ "22-7" = 90, "7-22" = 250 }}')
    if len(spans) < MINUTES_IN_A_DAY:
        edges = [m for m in range(MINUTES_IN_A_DAY) if (m in spans) != ((m - 1) % MINUTES_IN_A_DAY in spans)]
        begins = next(minute for minute in edges if minute not in spans)
        ends = next((minute for minute in edges if minute > begins), edges[0] or MINUTES_IN_A_DAY)
        raise ValueError(
            f"its {name} have a hole from {_clock(begins)} to {_clock(ends)}. Give a rate for all 24 hours"
        )
    return [rates[spans[minute]] for minute in range(MINUTES_IN_A_DAY)]


def _minutes(span: str) -> list[int]:
    """A span includes its start and not its end, and may cross midnight."""
    match = _SPAN.fullmatch(span)
    ends = [60 * int(match[hour]) + int(match[hour + 1] or 0) for hour in (1, 3)] if match else []
    if not ends or max(ends) > MINUTES_IN_A_DAY or ends[0] == ends[1]:
        raise ValueError(f'{span!r} is no span of the day. Write it as "22-7", "16:30-21" or "0-24"')
    length = (ends[1] - ends[0]) % MINUTES_IN_A_DAY or MINUTES_IN_A_DAY
    return [(ends[0] + minute) % MINUTES_IN_A_DAY for minute in range(length)]


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


CLEARED_CONTROLS = ("market", "price")  # under these a resource bids, and the market clears it


class Resource(Settings):
    """What all kinds share. Sizes are in the system's MW."""

    title: ClassVar[str] = "Every kind"

    name: str = setting("", "Its name in the results, and in the keys of a sweep.", shown="its kind")
    kind: str = setting("", "One of battery, pv, ev, heat_pump and model.")
    power_mw: float | None = setting(None, "The total rated power.", ge=0)
    control: str = setting("", "How it runs.", shown="by kind")
    buses: Names = setting((), "The buses that share it equally.", shown="like the system's load")
    areas: Names = setting((), "The areas that share it in proportion to their load.")
    tariff: Tariff | None = setting(None, "The tariff that its owners pay.", shown="the study's")
    diversity: float = setting(
        1.0, "A factor on the differences among its members. At 0 all are alike.", ge=0, le=2
    )

    bid_slope: float | None = setting(
        None,
        "With control=price, how far its bid per MWh moves between no power and full power.",
        shown="7, or 0 if it answers given prices",
        ge=0,
    )

    @property
    def is_empty(self) -> bool:
        return self.power_mw == 0

    @property
    def is_cleared(self) -> bool:
        return self.control in CLEARED_CONTROLS

    @model_validator(mode="after")
    def _has_one_place_and_size(self) -> Self:
        if self.buses and self.areas:
            raise ValueError("it has both buses and areas. Keep one of them")
        if self.bid_slope and self.control != "price":
            raise ValueError(f"bid_slope needs the control price, not {self.control}")
        self._check()
        return self

    def _check(self) -> None:
        if self.power_mw is None:
            raise ValueError("it has no size. Give power_mw")

    def _refuse(self, names: Sequence[str], reason: str) -> None:
        """A setting that would have no effect is refused, so that a sweep over it cannot come out flat."""
        if given := [name for name in names if name in self.model_fields_set]:
            raise ValueError(f"{given[0]} {reason}")


class Batteries(Resource):
    title: ClassVar[str] = "`battery`"

    control: Annotated[Literal["market", "price", "tariff", "self_consumption"], ANY_CASE] = setting(
        "market", "One of market, price, tariff and self_consumption."
    )
    hours: float = setting(4.0, "The duration: the energy capacity in hours at full power.", gt=0, le=1000)
    efficiency: float = setting(0.92, "The one-way efficiency.", gt=0, le=1)
    cost_per_mwh: float = setting(0.0, "The cost of wear for each MWh that is discharged.", ge=0)
    initial_charge: float = setting(
        0.0, "The state of charge at the start, and at the end of each plan, as a share.", ge=0, le=1
    )
    real_time: bool | None = setting(
        None,
        "With control=market, whether it is grid storage, which is redispatched and may hold reserve.",
        shown="true",
    )
    pv_mw: float | None = setting(
        None,
        "The PV on the roofs of the homes that own it. This PV is not added to the system.",
        shown="1.4 x power_mw under self_consumption, or else 0",
        ge=0,
    )
    home_load_mw: float | None = setting(
        None, "The mean load of those homes, which is not added either.", shown="0.22 x power_mw", ge=0
    )

    def _check(self) -> None:
        super()._check()
        if self.real_time and self.control != "market":
            raise ValueError(f"real_time needs the control market, not {self.control}")


class RooftopPV(Resource):
    title: ClassVar[str] = "`pv`"

    control: Annotated[Literal["none", "market", "price", "tariff", "self_consumption"], ANY_CASE] = setting(
        "none", "With market or price it can be curtailed. With none, tariff or self_consumption it cannot."
    )
    home_load_mw: float | None = setting(
        None, "The mean load of the homes that own it, for their bill.", shown="0.16 x power_mw", ge=0
    )


class Vehicles(Resource):
    title: ClassVar[str] = "`ev`"

    control: Annotated[Literal["arrival", "market", "price", "tariff"], ANY_CASE] = setting(
        "arrival", "One of arrival, tariff, price and market."
    )
    vehicles: float | None = setting(None, "The number of vehicles, in place of power_mw.", ge=0)
    charger_kw: float = setting(7.0, "The power of each charger. power_mw is that of all of them.", gt=0)
    daily_kwh: float = setting(10.0, "The mean energy that a vehicle draws each day.", ge=0)
    hours: float | None = setting(None, "That energy in hours at full power, in place of daily_kwh.", ge=0)
    arrival: float = setting(18.0, "The mean hour at which they plug in.", ge=0, le=24)
    departure: float = setting(7.0, "The mean hour at which they leave.", ge=0, le=24)

    @property
    def is_empty(self) -> bool:
        return not (self.power_mw or self.vehicles)

    def _check(self) -> None:
        if (self.power_mw is None) == (self.vehicles is None):
            raise ValueError("it needs one size. Give either power_mw or vehicles")
        if self.hours is not None:
            self._refuse(["daily_kwh"], "and hours both give the energy of a day. Keep one of them")
        if self.arrival % 24 == self.departure % 24:
            raise ValueError("arrival and departure are the same hour, which leaves no time to charge")


class HeatPumps(Resource):
    title: ClassVar[str] = "`heat_pump`"

    control: Annotated[Literal["thermostat", "market", "price", "tariff"], ANY_CASE] = setting(
        "thermostat", "One of thermostat, tariff, price and market."
    )
    heating_below_c: float = setting(15.0, "The outdoor temperature below which they heat.", le=25)
    design_c: float = setting(-10.0, "The outdoor temperature at which they need all of power_mw.", ge=-60)
    hours: float = setting(2.0, "The heat that can be stored ahead, in hours of that need.", ge=0, le=1000)

    def _check(self) -> None:
        super()._check()
        if self.design_c > self.heating_below_c - 5:
            raise ValueError("design_c must be at least 5 K below heating_below_c")


class FittedLoad(Resource):
    title: ClassVar[str] = "`model`"

    control: Annotated[Literal["price", "market", "tariff"], ANY_CASE] = setting(
        "price", "One of price, market and tariff, for the components that respond to price."
    )
    file: Any = setting(None, "The file that `edci fit` wrote, or in Python the model.")
    scale: float | None = setting(
        None, "A factor on the whole load. Or give power_mw, for its peak in training.", shown="1", ge=0
    )
    scales: dict[str, Annotated[float, Field(ge=0)]] = setting(
        {}, "A further factor on any component, such as `{ pv = 2, periodic = 0 }`, or on `duration`."
    )

    @property
    def is_empty(self) -> bool:
        return 0 in (self.power_mw, self.scale)

    def _check(self) -> None:
        if self.file is None:
            raise ValueError("it has no model. Give the file that edci fit wrote")
        if self.power_mw is not None:
            self._refuse(["scale"], "and power_mw both give its size. Keep one of them")
        self._refuse(["diversity"], "has no effect on a fitted model. Remove it")


KINDS: dict[str, type[Resource]] = {
    "battery": Batteries,
    "pv": RooftopPV,
    "ev": Vehicles,
    "heat_pump": HeatPumps,
    "model": FittedLoad,
}


class AddedResources(Settings):
    title: ClassVar[str] = "Added resources"

    resources: tuple[SerializeAsAny[Resource], ...] = setting(
        (), "Batteries, PV, EVs, heat pumps and fitted models, on top of the system's own load."
    )
    weather: Several = setting(
        (), "The files of temperature and irradiance that the resources follow.", flag="FILE"
    )
    tariff: Tariff | None = setting(
        None, "The retail rate per MWh by hour, such as 22-7=90,7-22=250,export=50.", flag="SPAN=RATE,..."
    )
    baseline: bool = setting(
        True, "Also run the system without the resources, to compare.", flag=SWITCH, commands=("market",)
    )
    meter_system: bool = setting(
        False,
        "Treat the system's own load, with the added resources, as the metered load.",
        shown="if there is no other load",
        commands=("compare",),
    )


def checked_resources(entries: Any, reserved: Sequence[str] = ()) -> tuple[Resource, ...]:
    """The resources that these tables describe. No name may be one of the `reserved` words."""
    from edci.errors import InputError  # here, since `edci --help` should not wait for pandas

    if not isinstance(entries, list | tuple):
        entries = [entries]
    resources = tuple(checked_resource(entry) for entry in entries)
    keys = [_as_key(each.name) for each in resources]
    for each, key in zip(resources, keys, strict=True):
        if keys.count(key) > 1:
            raise InputError(f"Two resources are named {each.name!r}. Give each its own name.")
        if "." in key or key in reserved:
            raise InputError(
                f"A resource cannot be named {each.name!r}, which would not do in a key such as "
                "batteries.power_mw. Rename it."
            )
    return resources


def checked_resource(entry: Any) -> Resource:
    from edci.errors import InputError  # here, since `edci --help` should not wait for pandas

    if isinstance(entry, Resource):
        return entry
    if not isinstance(entry, Mapping):
        raise InputError(f"A resource is a table with a kind and a size, not {entry!r}.")
    kind = _as_key(str(entry.get("kind", "")))
    name = _name(entry)
    if kind not in KINDS:
        has = f"the unknown kind {entry['kind']!r}" if kind else "no kind"
        raise InputError(
            f"The resource {name or 'without a name'!r} has {has}. Choose from {', '.join(KINDS)}."
        )
    try:
        return KINDS[kind](**{**entry, "kind": kind, "name": name})
    except ValidationError as error:
        raise InputError(f"The resource {name!r}: {explained(error, KINDS[kind])}.") from None


def checked_tariff(value: Any) -> Tariff | None:
    from edci.errors import InputError  # here, since `edci --help` should not wait for pandas

    try:
        return None if value is None else Tariff.model_validate(value)
    except ValidationError as error:
        raise InputError(f"The tariff: {explained(error, Tariff)}.") from None


def explained(error: ValidationError, model: type[BaseModel]) -> str:
    problem = error.errors()[0]
    path = [str(part) for part in problem["loc"] if part != "float"]
    reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if problem["type"] == "extra_forbidden":
        known = list((Tariff if path[:-1] == ["tariff"] else model).model_fields)
        nearest = difflib.get_close_matches(path[-1], known, n=1)
        mend = f"The nearest is {nearest[0]}" if nearest else f"The settings are {', '.join(known)}"
        return f"there is no setting {'.'.join(path)}. {mend}"
    if path == ["tariff"]:
        return f"in its tariff, {reason}"
    return f"{'.'.join(path)} cannot be {problem['input']!r}. {reason}" if path else reason


def owner_of(key: str, resources: Any) -> int | None:
    """The position of the resource whose setting a key such as `batteries.power_mw` is."""
    name, dot, _ = key.partition(".")
    names = [_as_key(_name(each)) for each in resources] if isinstance(resources, list | tuple) else []
    return names.index(_as_key(name)) if dot and _as_key(name) in names else None


def with_entry(table: Any, key: str, value: Any) -> dict[str, Any]:
    """A table of settings with another value at a key, which may lead into inner tables: `tariff.export`."""
    if isinstance(table, BaseModel):
        table = {name: getattr(table, name) for name in table.model_fields_set}
    entries = dict(table) if isinstance(table, Mapping) else {}
    name, dot, rest = key.partition(".")
    return entries | {name: with_entry(entries.get(name), rest, value) if dot else value}


def _name(entry: Any) -> str:
    if not isinstance(entry, Mapping):
        return getattr(entry, "name", "")
    return str(entry.get("name", "")).strip() or _as_key(str(entry.get("kind", "")))


def _as_key(name: str) -> str:
    """A name as a study file's keys are spelt."""
    return re.sub(r"[- ]", "_", name.strip().lower())
