"""What a user passed for a problem, split from its initial conditions and classified. A call does this once."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import sympy

from hybrid.errors import InputError
from hybrid.text.statements import Condition, is_second_order, read_statement


class Shape(Enum):
    # F itself, or one equation of first order.
    EQUATION = auto()
    SYSTEM = auto()
    SECOND_ORDER = auto()


@dataclass(frozen=True)
class Given:
    shape: Shape
    # One text or SymPy object, or the equations or components of a system that were passed apart.
    parts: tuple[Any, ...]
    # The initial conditions that stood in the text.
    conditions: tuple[Condition, ...] = ()
    # The variables that a call round the text names, as `DSolve[…, y[x], x]` does.
    variables: tuple[str, str] | None = None
    # Whether it is a text from which nothing was taken out, and in which nothing was respelt.
    is_bare_text: bool = False

    @staticmethod
    def of(first: Any, second: Any = None) -> "Given":
        if second is not None:
            return Given(Shape.SYSTEM, (first, second))
        if isinstance(first, list | tuple | sympy.Tuple) and len(first) > 1:
            return Given(Shape.SYSTEM, tuple(first))
        if isinstance(first, list | tuple) and len(first) == 1:
            (first,) = first
        if isinstance(first, str):
            text, conditions, variables = read_statement(first)
            return Given(_shape_of_text(text), (text,), conditions, variables, is_bare_text=text == first)
        derivatives = first.atoms(sympy.Derivative) if isinstance(first, sympy.Basic) else ()
        has_second = any(derivative.derivative_count == 2 for derivative in derivatives)
        return Given(Shape.SECOND_ORDER if has_second else Shape.EQUATION, (first,))

    def refuse_conditions(self) -> None:
        if self.conditions:
            name, at, _ = self.conditions[0]
            raise InputError(
                f"{name}({at[:30]}) is an initial condition, which only dsolve and solve (plane_dsolve) take"
            )

    def initial_conditions(self, ics: Any) -> Any:
        """The conditions in the text, or else those of the argument `ics`."""
        if not self.conditions:
            return ics
        if ics is not None:
            raise InputError("there is an initial condition in the text, and another in ics")
        return list(self.conditions)


def _shape_of_text(text: str) -> Shape:
    if is_second_order(text):
        return Shape.SECOND_ORDER
    equals_signs = text.count("=") - text.count("==")
    return Shape.SYSTEM if equals_signs > 1 else Shape.EQUATION
