"""The arguments of a public function, read into one `Problem`. There is a reader for each thing that a task needs."""

from dataclasses import replace
from typing import Any

from hybrid.symbolic.problem import Problem
from hybrid.text.equations import equation_from
from hybrid.text.given import Given, Shape
from hybrid.text.initial_conditions import is_system_start, read_initial_point, read_start
from hybrid.text.systems import system_from


def read_problem(first: Any, second: Any = None, variables: Any = None, *companions: Any) -> Problem:
    """An equation or a system, whichever was given, with no initial condition.

    The variables of an equation keep the assumptions that they have in the `companions`.
    """
    given = Given.of(first, second)
    given.refuse_conditions()
    if given.shape is Shape.EQUATION:
        return equation_from(given, variables, companions)
    return system_from(given, variables)


def read_equation(value: Any, variables: Any = None, *companions: Any) -> Problem:
    """An equation. A system stands for the equation of its orbits."""
    problem = read_problem(value, None, variables, *companions)
    return problem.orbits() if problem.is_system else problem


def read_field(A: Any, B: Any, variables: Any = None) -> Problem:
    """A system or an equation. One that is typed as M dx + N dy is the system x' = N, y' = −M."""
    problem = read_problem(A, B, variables)
    if problem.form is None:
        return problem
    M, N = problem.form
    return Problem.system((N, -M), problem.variables)


def read_system_to_solve(A: Any, B: Any, ics: Any, variables: Any) -> Problem:
    """A system, with the initial condition that its text or `ics` gives."""
    given = Given.of(A, B)
    ics = given.initial_conditions(ics)
    return _starting_at(system_from(given, variables, may_be_forced=True), ics)


def read_problem_to_solve(value: Any, function: Any, ics: Any, variables: Any) -> Problem:
    """An equation or a system, with the initial condition that its text or `ics` gives.

    A text that holds only "x' = …, y' = …" stands for the equation of its orbits, unless `ics` gives both x and y.
    """
    given = Given.of(value)
    ics = given.initial_conditions(ics)
    if given.shape is Shape.EQUATION:
        return _starting_at(equation_from(given, variables, function=function), ics)
    means_orbits = given.shape is Shape.SYSTEM and given.is_bare_text and not is_system_start(ics)
    system = system_from(given, variables, may_be_forced=True)
    return _starting_at(system.orbits() if means_orbits and not system.is_forced else system, ics)


def _starting_at(problem: Problem, ics: Any) -> Problem:
    if ics is None:
        return problem
    return replace(problem, start=read_start(ics, problem) if problem.is_system else read_initial_point(ics, problem))
