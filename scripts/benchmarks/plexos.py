"""Two weeks of RTS-GMLC's day-ahead market beside the PLEXOS solution that was published with it.

    python scripts/benchmarks/plexos.py [DATA]

That solution has no reserve, battery or concentrating solar plant, and a start and a stop each cost a cold
start. The system is set up likewise. It is dispatched on PLEXOS's commitment, and then committed by edci.
"""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
from benchmarking import parser_of
from data_folder import add_data_argument, required

import uc
from uc.market import Calendar, Market, Rules
from uc.model.costs import unit_cost_tables

FIRST, DAYS, HOURS = dt.date(2020, 7, 5), 14, 24
PRICE_TOLERANCE = 0.10


def as_plexos_has_it(system: uc.System, theirs: dict[str, pd.DataFrame]) -> uc.System:
    """Units begin in the state of PLEXOS's first hour, which it reaches without a start."""
    on, mw = theirs["commitment"].iloc[0], theirs["generation"].iloc[0]
    units = [
        replace(
            unit,
            startup_costs=((0, unit.startup_costs[-1][1]),),
            shutdown_cost=unit.startup_costs[-1][1],
            startup_mw=np.inf,
            shutdown_mw=np.inf,
            initial=uc.UnitState(on[unit.name], np.inf, mw[unit.name]),
        )
        for unit in system.units
    ]
    plants = [each for each in system.renewables if each.name in mw]
    names = [each.name for each in plants]
    return replace(
        system,
        units=units,
        renewables=plants,
        renewable_max=system.renewable_max[names],
        renewable_min=system.renewable_min[names],
        storage=(),
        reserves=(),
        real_time=None,
    )


def our_tables(schedules: list[uc.Schedule], hours: int) -> dict[str, pd.DataFrame]:
    def joined(*names: str) -> pd.DataFrame:
        parts = [
            pd.concat([getattr(each, name) for name in names], axis=1).iloc[:hours] for each in schedules
        ]
        return pd.concat(parts, ignore_index=True)

    return {
        "commitment": joined("on"),
        "generation": joined("power", "renewable"),
        "cost": joined("production_cost") + joined("startup_cost") + joined("shutdown_cost"),
        "price": joined("lmp"),
    }


def summary(
    tables: dict[str, pd.DataFrame], theirs: dict[str, pd.DataFrame], system: uc.System
) -> dict[str, float]:
    units = [unit.name for unit in system.units if unit.max_mw]
    switched = tables["commitment"][units].diff().abs().sum()
    switching = switched @ pd.Series({unit.name: unit.shutdown_cost for unit in system.units})[units]
    kinds = pd.Series({each.name: each.kind for each in system.resources})
    mwh, price = tables["generation"].sum(), tables["price"][system.load.columns]
    apart = (price - theirs["price"]).abs().to_numpy()
    return {
        "cost": tables["cost"].to_numpy().sum(),
        "of which fuel": tables["cost"].to_numpy().sum() - switching,
        "of which starts and stops": switching,
        "starts and stops": switched.sum(),
        **{f"{kind}, GWh": total / 1000 for kind, total in mwh.groupby(kinds).sum().items() if total},
        "unit hours as in PLEXOS, %": 100
        * (tables["commitment"][units] == theirs["commitment"][units]).mean(axis=None),
        "mean price": price.to_numpy().mean(),
        f"nodal prices within {PRICE_TOLERANCE:g}, %": 100 * (apart <= PRICE_TOLERANCE).mean(),
    }


def main() -> None:
    parser = parser_of(__doc__)
    add_data_argument(parser)
    parser.add_argument("--gap", type=float, default=0.005, help="default: %(default)s")
    parser.add_argument("--lookahead-hours", type=int, default=24, help="default: %(default)s")
    options = parser.parse_args()
    folder = required(options.data / "systems" / "rts_gmlc_plexos")
    theirs = {
        name: pd.read_csv(folder / f"{name}.csv").drop(columns="time")
        for name in ("commitment", "generation", "cost", "price")
    }
    system = as_plexos_has_it(uc.load_system(required(options.data / "systems" / "rts_gmlc")), theirs)
    calendar = Calendar.of(system, None, options.lookahead_hours)

    whole = system.window(round(calendar.hours_until(FIRST)) + 1, DAYS * HOURS)
    given = theirs["commitment"][[unit.name for unit in system.units]].set_axis(whole.load.index)
    # PLEXOS's commitment is taken as it is, also where it rounds a minimum time otherwise.
    whole = replace(whole, units=[replace(unit, min_up_hours=0, min_down_hours=0) for unit in whole.units])
    dispatched = uc.solve(whole, commitment=given, penalties=uc.Penalties())
    market = Market(calendar, rules=Rules(options=uc.SolverOptions(gap=options.gap)))
    plans = [market.day_ahead(date).plan for date in calendar.dates(FIRST, DAYS)]
    cases = {
        "PLEXOS": theirs,
        "edci on its commitment": our_tables([dispatched], DAYS * HOURS),
        "own commitment": our_tables(plans, HOURS),
    }
    table = pd.DataFrame({name: summary(each, theirs, system) for name, each in cases.items()})
    print(table.to_string(float_format="{:,.2f}".format))
    # What PLEXOS's own dispatch costs on our curves tells a difference of data from one of dispatch.
    repriced = unit_cost_tables(whole, given.to_numpy(), theirs["generation"][given.columns].to_numpy())
    more = pd.Series(sum(repriced[f"{name}_cost"].sum() for name in ("production", "startup", "shutdown")))
    more -= theirs["cost"][given.columns].sum()
    print(f"\nOn edci's cost curves, PLEXOS's dispatch costs {more.sum():,.0f} more. Most of that is for:")
    print(more.sort_values(key=abs).tail(3).round().to_string())


if __name__ == "__main__":
    main()
