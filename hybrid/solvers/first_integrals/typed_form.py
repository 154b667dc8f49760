"""The form M dx + N dy as it was typed, beside the y' = −M/N that is solved."""

from typing import NamedTuple

from sympy import Expr

from hybrid.algebra.field import without_constant
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.forms import Form
from hybrid.closed_forms.one_forms.hyperexponential import exponential
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space


class TypedForm(NamedTuple):
    """The form in a space that may be larger than that of F, since a factor that cancels can hold constants."""

    space: Space
    form: Form
    foliation: Foliation

    @staticmethod
    def of(equation: Problem, *constants: Expr) -> "TypedForm":
        assert equation.form is not None
        space = Space(equation.variables, [*equation.form, *constants])
        M, N = map(space.fraction, equation.form)
        return TypedForm(space, Form(M, N), Foliation(-M / N))

    def multiplier(self, factor: Invariant) -> Expr:
        """The factor U/N of the typed form, up to a constant, for a factor U of dy − F dx in this space."""
        if factor.k == 1:
            return self.space.factored(without_constant(factor.R / self.form.dy))
        return exponential(self.space, factor.log_form(self.foliation) - Form.logarithmic(self.form.dy))
