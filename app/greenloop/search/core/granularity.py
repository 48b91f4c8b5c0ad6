"""Finds the step by which an objective's values differ, where the model's structure fixes one."""

import math
from collections import deque
from fractions import Fraction

import numpy as np

from greenloop.model.model import Model
from greenloop.network.arrays import Floats

LARGEST_DENOMINATOR = 10**6
MAX_TERMS = 500_000


def granularities(model: Model, objectives: Floats) -> Floats:
    """For each objective, a number that divides the difference between any two plans, or else 0."""
    quantum = _quanta(model)
    return np.array([_common_step(np.abs(cost[cost != 0]) * quantum[cost != 0]) for cost in objectives])


def _quanta(model: Model) -> Floats:
    """Each column's step: 0 if it is fixed, NaN if it is free to take any value.

    An equation whose other columns all have a step gives one to the last, as a demand does to the flow
    from its single source.
    """
    milp = model.milp
    quantum = np.where(milp.integer | model.layout.variables("opened"), 1, np.nan)
    quantum[milp.lower == milp.upper] = 0
    equations = milp.rows.matrix[np.flatnonzero(milp.rows.lower == milp.rows.upper)]
    if equations.nnz > MAX_TERMS:
        return quantum
    by_column = equations.tocsc()
    unknown = abs(equations.sign()) @ np.isnan(quantum).astype(float)
    ready = deque(np.flatnonzero(unknown == 1))
    while ready:
        row = ready.popleft()
        terms = slice(*equations.indptr[row : row + 2])
        columns, factors = equations.indices[terms], np.abs(equations.data[terms])
        last = np.isnan(quantum[columns])
        steps = factors[~last] * quantum[columns[~last]]
        step = _common_step(steps)
        if last.any() and (step or not steps.any()):
            column = columns[last][0]
            quantum[column] = step / factors[last][0]
            rows = by_column.indices[slice(*by_column.indptr[column : column + 2])]
            unknown[rows] -= 1
            ready.extend(rows[unknown[rows] == 1])
    return quantum


def _common_step(values: Floats) -> float:
    """The greatest common divisor of decimal numbers, or 0."""
    if np.isnan(values).any():
        return 0
    numerator, denominator = 0, 1
    for value in np.unique(values).tolist():
        fraction = Fraction(value).limit_denominator(LARGEST_DENOMINATOR)
        numerator = math.gcd(numerator, fraction.numerator)
        denominator = math.lcm(denominator, fraction.denominator)
        if abs(fraction - value) > 1e-14 * value or denominator > LARGEST_DENOMINATOR:
            return 0
    return numerator / denominator
