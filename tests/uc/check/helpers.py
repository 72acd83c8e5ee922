from dataclasses import replace

from uc.check import check


def found(schedule):
    return {(violation.rule, violation.element, violation.period) for violation in check(schedule)}


def nudged(schedule, table, period, column, by):
    values = getattr(schedule, table).astype(float)
    values.loc[period if column is None else (period, column)] += by
    return replace(schedule, **{table: values})
