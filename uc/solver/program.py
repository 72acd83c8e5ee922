"""A Pyomo model as the arrays of a mixed-integer linear programme.

Pyomo's own compiler drops fixed and unused variables and cannot add rows later; the search needs both.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr import EqualityExpression, LinearExpression, MonomialTermExpression, SumExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from edci.errors import InputError

WHOLE = 1e-6  # HiGHS takes a value this near a whole number for that number
_LONGEST_OWN_ROW = 100  # entries; a row of one unit has fewer


def fractional(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.round(values)) > WHOLE


def independent_parts(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """A label for each column and for each row, which they share if entries connect them."""
    rows, columns = matrix.shape
    starts = np.r_[np.zeros(columns, dtype=matrix.indptr.dtype), matrix.indptr]
    graph = sparse.csr_array((matrix.data, matrix.indices, starts), shape=(columns + rows,) * 2)
    _, labels = connected_components(graph, directed=False)
    return labels[:columns], labels[columns:]


@dataclass(frozen=True, eq=False)
class Rows:
    """lower <= matrix x <= upper."""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray

    @classmethod
    def empty(cls, columns: int) -> "Rows":
        return cls(sparse.csr_array((0, columns)), np.zeros(0), np.zeros(0))

    @property
    def is_long(self) -> np.ndarray:
        """Which rows tie many units together, as a large system's balances and line limits do."""
        return np.diff(self.matrix.indptr) > _LONGEST_OWN_ROW

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, other: "Rows") -> "Rows":
        """Both sets of rows. One may be narrower, if it is from before some columns were added."""
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        parts = [
            sparse.csr_array((each.data, each.indices, each.indptr), shape=(each.shape[0], width))
            for each in (self.matrix, other.matrix)
        ]
        matrix = sparse.vstack(parts, format="csr")
        return Rows(matrix, np.r_[self.lower, other.lower], np.r_[self.upper, other.upper])

    def __getitem__(self, chosen: Any) -> "Rows":
        return Rows(self.matrix[chosen], self.lower[chosen], self.upper[chosen])


@dataclass(frozen=True, eq=False)
class Extension:
    """New rows, and the new columns that only they have. Those are continuous, and not negative."""

    cost: np.ndarray
    upper: np.ndarray
    rows: Rows


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost x + offset within `rows` and the bounds, with x whole where `integer`."""

    cost: np.ndarray
    offset: float
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    rows: Rows

    def fixing(self, columns: np.ndarray, values: np.ndarray) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def adding(self, rows: Rows) -> "Program":
        return replace(self, rows=self.rows + rows)

    def extended(self, extension: Extension) -> "Program":
        zeros = np.zeros(len(extension.cost))
        return Program(
            cost=np.r_[self.cost, extension.cost],
            offset=self.offset,
            lower=np.r_[self.lower, zeros],
            upper=np.r_[self.upper, extension.upper],
            integer=np.r_[self.integer, zeros > 0],
            rows=self.rows + extension.rows,
        )

    def padded(self, values: np.ndarray) -> np.ndarray:
        """The values of a solution, with zeros for the columns that were added since it was found."""
        missing = len(self.cost) - len(values)
        return np.r_[values, np.zeros(missing)] if missing else values

    def emptying(self, rows: np.ndarray) -> "Program":
        """Without these rows, but with the others under the same numbers."""
        kept = ~np.isin(np.arange(len(self.rows)), rows)
        matrix = (sparse.diags_array(1.0 * kept) @ self.rows.matrix).tocsr()
        matrix.eliminate_zeros()
        matrix.sort_indices()
        lower, upper = (np.where(kept, bound, 0.0) for bound in (self.rows.lower, self.rows.upper))
        return replace(self, rows=Rows(matrix, lower, upper))

    def part(self, rows: np.ndarray, columns: np.ndarray) -> "Program":
        """Some rows and columns, between which and the others there are no entries. It has no offset."""
        chosen = self.rows[rows]
        lower, upper, integer = self.lower[columns], self.upper[columns], self.integer[columns]
        return Program(
            self.cost[columns], 0.0, lower, upper, integer, replace(chosen, matrix=chosen.matrix[:, columns])
        )

    def with_whole_bounds(self) -> "Program":
        """Integer columns with their bounds rounded inwards, so that a sum of them is allowed no more."""
        lower = np.where(self.integer, np.ceil(self.lower - WHOLE) + 0.0, self.lower)
        return replace(
            self, lower=lower, upper=np.where(self.integer, np.floor(self.upper + WHOLE), self.upper)
        )

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def rows_without_fixed_columns(self) -> Rows:
        """The same rows, with the terms of fixed columns moved into their bounds."""
        is_fixed, matrix = self.lower == self.upper, self.rows.matrix.copy()
        constant = matrix @ np.where(is_fixed, self.lower, 0.0)
        matrix.data[is_fixed[matrix.indices]] = 0.0
        matrix.eliminate_zeros()
        return Rows(matrix, self.rows.lower - constant, self.rows.upper - constant)


class Compiled:
    """The programme of a model, and where the model's variables and constraints are in it."""

    def __init__(self, model: Any) -> None:
        _check_components(model)
        self.variables = [v for group in model.component_objects(pyo.Var) for v in group.values()]
        self._column = {id(variable): column for column, variable in enumerate(self.variables)}
        self.constraints: list[Any] = []  # by row
        self._row: dict[int, int] = {}
        bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in self.variables], dtype=float)
        lower, upper = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T
        columns: list[int] = []
        weights: list[float] = []
        offset = self._collect(model.objective.expr, 1.0, columns, weights, model.objective)
        self.program = Program(
            cost=np.bincount(np.array(columns, dtype=int), weights, len(self.variables)).astype(float),
            offset=offset,
            lower=lower,
            upper=upper,
            integer=_integrality(self.variables),
            rows=self._compile(model.component_data_objects(pyo.Constraint, active=True)),
        ).with_whole_bounds()

    def add(self, variables: Sequence[tuple[Any, float]], constraints: Iterable[Any]) -> Extension:
        """Take in variables, each with its cost, and constraints that were added to the model."""
        for variable, _ in variables:
            self._column[id(variable)] = len(self.variables)
            self.variables.append(variable)
        extension = Extension(
            cost=np.array([cost for _, cost in variables], dtype=float),
            upper=np.array([np.inf if each.ub is None else each.ub for each, _ in variables], dtype=float),
            rows=self._compile(constraints),
        )
        self.program = self.program.extended(extension)
        return extension

    def columns(self, variables: Iterable[Any]) -> np.ndarray:
        return np.array([self._column[id(variable)] for variable in variables], dtype=int)

    def rows(self, constraints: Iterable[Any]) -> np.ndarray:
        return np.array([self._row[id(each)] for each in constraints if each.active], dtype=int)

    def duals(self, constraints: Iterable[Any], duals: np.ndarray) -> np.ndarray:
        """The entries of `duals` for these constraints, and zero for those that are newer or switched off."""
        rows = [self._row[id(each)] if each.active else len(duals) for each in constraints]
        return np.append(duals, 0.0)[np.minimum(rows, len(duals)).astype(int)]

    def evaluate(self, expression: Any, values: np.ndarray) -> float:
        columns: list[int] = []
        weights: list[float] = []
        constant = self._collect(expression, 1.0, columns, weights, expression)
        return constant + float(values[columns] @ weights)

    def _compile(self, constraints: Iterable[Any]) -> Rows:
        columns: list[int] = []
        weights: list[float] = []
        starts, lower, upper = [0], [], []
        for constraint in constraints:
            self._row[id(constraint)] = len(self.constraints)
            self.constraints.append(constraint)
            rule = constraint.expr
            sides = rule.args
            if len(sides) == 2:
                # A number on the left changes sides, so that a dual is the cost of raising that number.
                sign = -1.0 if type(sides[0]) in (int, float) else 1.0
                constant = self._collect(sides[0], sign, columns, weights, constraint)
                constant += self._collect(sides[1], -sign, columns, weights, constraint)
                equal = type(rule) is EqualityExpression
                least, most = (0.0, 0.0) if equal else (None, 0.0) if sign > 0 else (0.0, None)
            else:
                constant = self._collect(constraint.body, 1.0, columns, weights, constraint)
                least, most = constraint.lb, constraint.ub
            starts.append(len(columns))
            lower.append(-np.inf if least is None else least - constant)
            upper.append(np.inf if most is None else most - constant)
        entries = (
            np.array(weights, dtype=float),
            np.array(columns, dtype=np.int32),
            np.array(starts, np.int32),
        )
        matrix = sparse.csr_array(entries, shape=(len(lower), len(self.variables)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return Rows(matrix, np.array(lower, dtype=float), np.array(upper, dtype=float))

    def _collect(
        self, node: Any, factor: float, columns: list[int], weights: list[float], owner: Any
    ) -> float:
        """Append the terms of `factor` x `node` and return its constant. Plain sums take a short cut."""
        kind, column, constant = type(node), self._column, 0.0
        for term in node.args if kind is LinearExpression or kind is SumExpression else (node,):
            kind = type(term)
            if kind is VarData:
                columns.append(column[id(term)])
                weights.append(factor)
            elif kind is MonomialTermExpression and type((pair := term.args)[0]) in (float, int):
                columns.append(column[id(pair[1])])
                weights.append(factor * pair[0])
            elif kind is float or kind is int:
                constant += factor * term
            elif kind is LinearExpression or kind is SumExpression:
                constant += self._collect(term, factor, columns, weights, owner)
            else:
                linear = generate_standard_repn(term, quadratic=False)
                if not linear.is_linear():
                    raise InputError(f"{owner.name} is not linear. Write it with linear terms only.")
                columns.extend(column[id(variable)] for variable in linear.linear_vars)
                weights.extend(factor * weight for weight in linear.linear_coefs)
                constant += factor * linear.constant
        return constant


def _integrality(variables: list[Any]) -> np.ndarray:
    domains = {id(variable.domain): variable for variable in variables}
    whole = {domain: variable.is_integer() for domain, variable in domains.items()}
    return np.array([whole[id(variable.domain)] for variable in variables], dtype=bool)


def _check_components(model: Any) -> None:
    """Refuse what `extend` may have added that would otherwise be ignored."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0] is not model.objective or not model.objective.is_minimizing():
        raise InputError("The model must keep its one objective. Add costs to model.objective.expr.")
    known = {pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.Suffix, pyo.Var}
    for kind in model.collect_ctypes(active=True) - known - {pyo.Set, pyo.RangeSet, pyo.SetOf}:
        raise InputError(f"The model has a {kind.__name__}. Write it with variables and linear constraints.")
