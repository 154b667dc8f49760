"""An integrating factor that the user supplies."""

from math import lcm
from typing import Any

import sympy
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.certify.invariants import holds
from hybrid.errors import InputError
from hybrid.results import Absent, Factor, FirstIntegral, IntegratingFactor
from hybrid.search.minimal_factor import least_root
from hybrid.symbolic.printing import brief
from hybrid.symbolic.problem import Variables
from hybrid.symbolic.space import Space
from hybrid.text.values import read_expression


class GivenFactor:
    """A factor that is read in two steps, since the space must hold its constants: `exprs`, and then `invariant`."""

    def __init__(self, value: Any, variables: Variables) -> None:
        self.variables = variables
        self.slope_in_x = None
        if isinstance(value, Absent) or (isinstance(value, FirstIntegral) and value.kind in ("rational", "riccati")):
            raise InputError("this result holds no integrating factor; pass one from integrating_factor, or None")
        if isinstance(value, Factor | IntegratingFactor | FirstIntegral):
            self.shown, self.factor = value.R, Factor(value.kind, value.k, value.R)
        else:
            self.shown = read_expression(value, "the factor", variables)
            self.factor = self._classify(self.shown)
        self.exprs = [self.factor.R, *([] if self.slope_in_x is None else [self.slope_in_x])]

    def _classify(self, U: Expr) -> Factor:
        x, y = self.variables
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(U) if factor.has(x, y)]
        if not all(base.is_rational_function(x, y) for base, _ in powers):
            U = sympy.powdenest(sympy.factor_terms(sympy.together(U)), force=True)
            powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(U) if factor.has(x, y)]
        if all(exponent.is_Rational and base.is_rational_function(x, y) for base, exponent in powers):
            k = lcm(*(exponent.q for _, exponent in powers))
            if k <= limits.ROOT_INDEX:
                constant = U.as_independent(x, y, as_Add=False)[0]
                return Factor("darbouxian", k, sympy.Mul(constant**k, *(base ** (e * k) for base, e in powers)))

        def slope(z: Symbol) -> Expr:
            return sympy.Add(*((e * sympy.log(base)).diff(z) for base, e in powers))

        self.slope_in_x = slope(x)
        return Factor("liouvillian", None, slope(y))

    def invariant(self, space: Space, foliation: Foliation) -> Invariant:
        try:
            R, *in_x = (space.fraction(expr, "U, its power or its logarithmic derivative") for expr in self.exprs)
        except InputError as error:
            raise InputError(f"the factor {brief(self.shown)} cannot be used: {error}") from None
        invariant = Invariant(self.factor.kind, self.factor.k, R)
        if not holds(foliation, invariant) or (in_x and in_x[0] != invariant.log_form(foliation).dx):
            raise InputError(f"{brief(self.shown)} is not an integrating factor of the equation")
        return least_root(invariant)
