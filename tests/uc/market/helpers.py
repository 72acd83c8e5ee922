from dataclasses import replace

import pandas as pd

import uc

EXACT = uc.SolverOptions(gap=0.0)
ON, OFF = (lambda mw, hours=24: uc.UnitState(True, hours, mw)), uc.UnitState(False, 24, 0)


def unit(name, low, high, price, no_load=0.0, **more):
    curve = ((low, no_load + low * price), (high, no_load + high * price))
    return uc.Unit(name, "a", low, high, curve, **more)


def plan_for(units, load, **more):
    return uc.solve(uc.System("test", units, load, **more), options=EXACT, penalties=uc.Penalties())


def real_time(plan, load, **more):
    return uc.redispatch(plan, pd.DataFrame({"a": load}), options=EXACT, **more)


def next_day(schedule, load):
    system = uc.System("test", [replace(each, initial=None) for each in schedule.system.units], load)
    return uc.carry_state(system, schedule)
