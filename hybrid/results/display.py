"""What each result shows: a heading, the problem as it was read, the answer, and what it depends on."""

from collections.abc import Iterator

import sympy
from sympy import Symbol

from hybrid.results import Result
from hybrid.results.reasons import theorem_beside
from hybrid.results.rows import Formula, Row, latex_rows, plain_rows


def display(result: Result, latex: bool, whole: bool) -> str:
    answer = result._rows() if whole else result._screen_rows()
    rows = [*_problem_rows(result), *answer, *filter(None, [theorem_beside(result)]), *result.notes]
    rows += [Formula(condition, sympy.S.Zero, "provided", "!=") for condition in result.conditions]
    lay_out = latex_rows if latex else plain_rows
    return lay_out(result._heading(), rows, whole)


def _problem_rows(result: Result) -> Iterator[Row]:
    x, y = result.variables[0], result.variables[-1]
    rates = {"A": f"{x}'", "B": f"{y}'", "F": f"{y}'"}
    for key, value in result.problem.items():
        yield Formula(Symbol(rates.get(key, key)), value)
    if result.change:
        pairs = zip(result.change.variables, result.change.functions, strict=True)
        yield from (Formula(new, function, "new variable") for new, function in pairs if new != function)
        u, v = result.change.variables
        yield Formula(f"d{v}/d{u}", result.change.F)
