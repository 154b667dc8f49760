"""Rational functions seen in one variable, with the other variable in the coefficient field."""

from collections.abc import Sequence

from flint import fmpq_poly

from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, coefficients_in, common_multiple, degree_in, divide_out, generator
from hybrid.deadline import check_deadline


def coefficients(f: Frac, var: int) -> list[Frac]:
    """The coefficients of a polynomial in the variable, by increasing power."""
    return [Frac(c, f.den) for c in coefficients_in(f.num, var)]


def as_univariate(poly: Poly, var: int) -> fmpq_poly:
    """A polynomial over Q in this variable alone, as FLINT's type for one variable."""
    terms = {int(exponents[var]): c for exponents, c in poly.terms()}
    return fmpq_poly([terms.get(n, 0) for n in range(max(terms, default=-1) + 1)])


def growth(f: Frac, var: int) -> int:
    """The degree at infinity of a non-zero function."""
    return degree_in(f.num, var) - degree_in(f.den, var)


def leading(f: Frac, var: int) -> Frac:
    return Frac(_leading_term(f.num, var), _leading_term(f.den, var))


def _leading_term(poly: Poly, var: int) -> Poly:
    degree = degree_in(poly, var)
    return poly // generator(poly, var) ** degree if degree else poly


def divide(a: Frac, b: Frac, var: int) -> tuple[Frac, Frac]:
    """The quotient and the remainder of two polynomials in the variable."""
    z, n = generator(b.num, var), degree_in(b.num, var)
    if degree_in(a.num, var) < n:
        return a.constant(0), a
    if not n:
        return a / b, a.constant(0)
    lead, quotient, remainder, scale = b.num // z**n, a.num * 0, a.num, a.den
    if sum(top := b.num.monomial(0)) == top[var] == n:
        # The leading term is zⁿ in FLINT's order too, so its division is the one that is wanted.
        quotient, remainder = divmod(a.num, b.num)
    while (m := degree_in(remainder, var)) >= n:
        check_deadline()
        term = remainder // z**m * z ** (m - n)
        quotient, remainder, scale = quotient * lead + term, remainder * lead - term * b.num, scale * lead
    return Frac(quotient * b.den, scale), Frac(remainder, scale)


def polynomial_part(f: Frac, var: int) -> Frac:
    return divide(Frac(f.num), Frac(f.den), var)[0]


def remainders(f: Frac, modulus: Poly, var: int) -> Frac:
    """A fraction congruent to f, of lower degree than the modulus. If f is congruent to a coefficient, it is that."""
    num, den = (divide(Frac(part), Frac(modulus), var)[1] for part in (f.num, f.den))
    return num / den


def modulo(f: Frac, modulus: Poly, var: int) -> Frac:
    """The polynomial of least degree congruent to f, whose denominator is coprime to the modulus."""
    f, p = remainders(f, modulus, var), Frac(modulus)
    if degree_in(f.den, var) == 0:
        return f
    a, b, s, t = p, Frac(f.den), f.constant(0), f.constant(1)
    while degree_in(b.num, var) > 0:
        quotient, remainder = divide(a, b, var)
        a, b, s, t = b, remainder, t, s - quotient * t
    return divide(Frac(f.num) * t / b, p, var)[1]


def residue_at(f: Frac, pole: Poly, var: int) -> Frac:
    """The residue at the roots of a simple pole, as a polynomial in that root."""
    return modulo(f * Frac(pole, pole.derivative(var)), pole, var)


def trace(f: Frac, modulus: Poly, var: int) -> Frac:
    """The sum of f over the roots of a squarefree polynomial p: that of the residues of f·p'/p, read at infinity."""
    top = modulo(f * Frac(modulus.derivative(var)), modulus, var)
    return leading(top / Frac(modulus), var) if top and growth(top, var) == degree_in(modulus, var) - 1 else f * 0


def pole_order(f: Frac, factor: Poly) -> int:
    return divide_out(f.den, factor)[1]


def combination(target: Frac, functions: Sequence[Frac], var: int) -> list[Frac] | None:
    """Coefficients c_i, free of the variable, with Σ c_i functions[i] = target. Earlier functions are preferred."""
    zero, one, size = target.constant(0), target.constant(1), len(functions)
    common = Frac(common_multiple(f.den for f in (target, *functions)))
    # Each pivot is a polynomial of its own degree, with its leading coefficient and the combination that gives it.
    pivots: dict[int, tuple[Frac, Frac, dict[int, Frac]]] = {}
    for index, function in enumerate((*functions, target)):
        rest, weights = function * common, {index: one}
        while rest:
            degree, top = growth(rest, var), leading(rest, var)
            if degree not in pivots:
                pivots[degree] = rest, top, weights
                break
            pivot, pivot_top, pivot_weights = pivots[degree]
            ratio = -top / pivot_top
            rest += ratio * pivot
            for i, weight in pivot_weights.items():
                weights[i] = weights.get(i, zero) + ratio * weight
    return None if rest else [-weights.get(i, zero) for i in range(size)]


def invert_mobius(f: Frac, var: int) -> Frac:
    """The inverse of a function of degree 1 in the variable."""
    zero, z = f.num * 0, generator(f.num, var)
    (b, a), (d, c) = ([*coefficients_in(poly, var), zero][:2] for poly in (f.num, f.den))
    return Frac(d * z - b, a - c * z)


def deflated(f: Frac, n: int) -> Frac:
    """A function of x^n, with x for x^n."""
    x = generator(f.num, X)
    num, den = (sum((c * x**j for j, c in enumerate(coefficients_in(p, X)[::n])), p * 0) for p in (f.num, f.den))
    return Frac(num, den)
