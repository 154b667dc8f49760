"""Rational 1-forms, and the rational solutions of dφ + φ·κ = ω.

For a closed form κ, let E = exp ∫κ. Such a φ means that E·φ is an antiderivative of E·ω. In one variable this is
Risch's differential equation, solved by Hermite reduction at the poles and an ansatz for the polynomial that is left.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import lcm, prod

from hybrid import limits
from hybrid.algebra.field import as_rational, plane_factors
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, common_multiple, degree_in
from hybrid.algebra.sizes import Powers, handy_powers
from hybrid.algebra.univariate import (
    coefficients,
    combination,
    growth,
    leading,
    modulo,
    pole_order,
    polynomial_part,
    remainders,
    residue_at,
)


@dataclass(frozen=True)
class Form:
    """A rational 1-form, by its coefficients of dx and of dy."""

    dx: Frac
    dy: Frac

    @staticmethod
    def of(f: Frac) -> "Form":
        return Form(f.derivative(X), f.derivative(Y))

    @staticmethod
    def logarithmic(f: Frac) -> "Form":
        return Form.of(f) * f**-1

    @staticmethod
    def along(f: Frac, var: int) -> "Form":
        return Form(f, f * 0) if var == X else Form(f * 0, f)

    def __getitem__(self, var: int) -> Frac:
        return self.dy if var == Y else self.dx

    def __bool__(self) -> bool:
        return bool(self.dx or self.dy)

    def __add__(self, other: "Form") -> "Form":
        return Form(self.dx + other.dx, self.dy + other.dy)

    def __sub__(self, other: "Form") -> "Form":
        return Form(self.dx - other.dx, self.dy - other.dy)

    def __mul__(self, factor: Frac | int) -> "Form":
        return Form(self.dx * factor, self.dy * factor)

    def substitute(self, values: dict[int, Frac]) -> "Form":
        """The pull-back of the form, when these values replace the variables."""
        x, y = (Form.of(values.get(var, self.dx.variable(var))) for var in (X, Y))
        return x * self.dx.substitute(values) + y * self.dy.substitute(values)

    def poles(self) -> list[tuple[Poly, int]]:
        return plane_factors(common_multiple([self.dx.den, self.dy.den]))


def main_variable(poly: Poly) -> int:
    return Y if degree_in(poly, Y) > 0 else X


def exponents(kappa: Form) -> list[tuple[Poly, Frac]]:
    """The simple poles p of a closed form whose residue e lies in K, so that p^e is a factor of exp ∫κ."""
    simple = [(p, main_variable(p)) for p, order in kappa.poles() if order == 1]
    residues = [(p, remainders(kappa[var] * Frac(p, p.derivative(var)), p, var)) for p, var in simple]
    return [(p, e) for p, e in residues if e.is_constant()]


def integer_value(f: Frac) -> int | None:
    value = as_rational(f)
    return int(value.p) if value is not None and value.q == 1 else None


def whole_powers(omega: Form) -> list[tuple[Poly, int]] | None:
    """If ∫ω is a multiple of the logarithm of a rational function, its factors with their powers."""
    residues = exponents(omega)
    values = (as_rational(e / residues[0][1]) for _, e in residues)
    ratios = [ratio for ratio in values if ratio is not None]
    for p, e in residues:
        omega -= Form.logarithmic(Frac(p)) * e
    if omega or len(ratios) < len(residues):
        return None
    scale = lcm(*(int(ratio.q) for ratio in ratios))
    return [(p, int((ratio * scale).p)) for ratio, (p, _) in zip(ratios, residues, strict=True)]


def rational_factor(kappa: Frac, var: int) -> Frac:
    """The rational W such that κ − W'/W has no simple pole with an integer residue, as far as W stays handy."""
    simple = [p for p, order in plane_factors(kappa.den) if order == 1 and degree_in(p, var) > 0]
    return handy_product(kappa, [(p, integer_value(residue_at(kappa, p, var)) or 0) for p in simple])


def handy_product(like: Frac, powers: Powers) -> Frac:
    """The product of the powers, without those that would make it too large to compute with."""
    kept = handy_powers(powers)
    return prod((Frac(p) ** n for p, n in kept), start=like.constant(1))


def lower_poles(f: Frac, operator: Callable[[Frac], Frac], kappa: Frac, var: int) -> tuple[Frac, Frac]:
    """The pair (r, f − operator(r)), with the poles as low as subtracting can bring them.

    The operator is a derivation plus multiplication by κ. It must raise the order of every pole in the variable.
    """
    r = f * 0
    for p, order in plane_factors(f.den):
        if degree_in(p, var) <= 0:
            continue
        own = pole_order(kappa, p)
        while order > 1 and order > own:
            base = Frac(p) ** (max(own, 1) - order)
            image = operator(base)
            if pole_order(image, p) < order:
                # κ has this whole residue, which was too large to be taken out.
                break
            term = modulo(f / image, p, var) * base
            r, f = r + term, f - operator(term)
            order = pole_order(f, p)
    return r, f


def hermite(f: Frac, var: int) -> tuple[Frac, Frac]:
    """Hermite's reduction: the pair (r, f − r'), where the second has only simple poles and no polynomial part."""
    r, rest = lower_poles(f, lambda g: g.derivative(var), f * 0, var)
    polynomial, z = polynomial_part(rest, var), f.variable(var)
    r = sum((c * z ** (j + 1) / (j + 1) for j, c in enumerate(coefficients(polynomial, var))), r)
    return r, rest - polynomial


def solve_risch(f: Frac, kappa: Frac, var: int, spare: Sequence[Frac] = ()) -> tuple[Frac, list[Frac]] | None:
    """A rational r and coefficients c_i free of the variable with r' + κr + Σ c_i spare[i] = f, if there are any.

    An r that a huge whole residue of κ would give a huge degree is not sought.
    """
    W = rational_factor(kappa, var)
    kappa -= W.derivative(var) / W

    def operator(r: Frac) -> Frac:
        return r.derivative(var) + kappa * r

    lowered = [lower_poles(g * W, operator, kappa, var) for g in (f, *spare)]
    # The degree of r is that of the right side less the operator's, unless the leading terms cancel.
    shift = max(growth(kappa, var), -1) if kappa else -1
    bound = max([0, *(growth(rest, var) - shift for _, rest in lowered if rest)])
    if kappa and growth(kappa, var) == -1:
        cancelling = integer_value(-leading(kappa, var)) or 0
        bound = max(bound, cancelling if cancelling <= 2 * limits.DEGREE else 0)
    powers = [f.variable(var) ** j for j in range(bound + 1)]
    weights = combination(lowered[0][1], [*map(operator, powers), *(rest for _, rest in lowered[1:])], var)
    if weights is None:
        return None
    parts = [*powers, *(-r for r, _ in lowered[1:])]
    r = sum((weight * part for weight, part in zip(weights, parts, strict=True)), lowered[0][0])
    return r / W, weights[len(powers) :]


def integrate_along(omega: Form, kappa: Form, var: int) -> tuple[Frac, Frac, Frac] | None:
    """Solve dφ + φκ = ω in one variable, where E·ω is closed.

    Returns (r, g, k) such that φ = r + g·ψ, where ψ' + kψ = 1 is an equation in the other variable alone.
    """
    solution = solve_risch(omega[var], kappa[var], var)
    if solution is None:
        return None
    r, other = solution[0], 1 - var
    g = omega[other] - r.derivative(other) - kappa[other] * r
    return r, g, kappa[other] + g.derivative(other) / g if g else g


def rational_solution(omega: Form, kappa: Form) -> Frac | None:
    """A rational φ with dφ + φκ = ω, where E·ω is closed and E is not rational."""
    first = integrate_along(omega, kappa, Y)
    if first is None:
        return None
    r, g, k = first
    if not g:
        return r
    second = solve_risch(g.constant(1), k, X)
    return r + g * second[0] if second else None
