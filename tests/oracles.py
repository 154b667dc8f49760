"""Checks that use plain SymPy, FLINT and mpmath, and none of the code under test."""

import subprocess
import sys

import mpmath
import sympy
from flint import fmpq, fmpq_mpoly_ctx
from sympy import Rational, S

x, y = sympy.symbols("x y")
RING = fmpq_mpoly_ctx.get(("x", "y"), "lex")
POINTS = [(Rational(17, 7), Rational(23, 9)), (Rational(31, 11), Rational(19, 6))]


def slope_of(integral):
    """The F whose solutions are the level curves."""
    return -integral.diff(x) / integral.diff(y)


def derive(H, F, weight=0):
    return H.diff(x) + F * H.diff(y) + weight * F.diff(y) * H


def fraction(expr):
    """A numerator and a denominator in FLINT, not reduced."""
    if expr.is_Rational:
        return RING.constant(fmpq(expr.p, expr.q)), RING.constant(1)
    if expr.is_Symbol:
        return RING.gen([x, y].index(expr)), RING.constant(1)
    if expr.is_Pow:
        num, den = fraction(expr.base)[:: 1 if expr.exp > 0 else -1]
        return num ** abs(int(expr.exp)), den ** abs(int(expr.exp))
    (num, den), *others = map(fraction, expr.args)
    for a, b in others:
        num, den = (num * a, den * b) if expr.is_Mul else (num * b + a * den, den * b)
        common = num.gcd(den)
        num, den = num / common, den / common
    return num, den


def degree_of_first_integral(R, F):
    """Asserts that R is one."""
    (P, Q), (B, A) = fraction(R), fraction(F)
    assert (A * P.derivative(0) + B * P.derivative(1)) * Q == (A * Q.derivative(0) + B * Q.derivative(1)) * P
    return max(P.total_degree(), Q.total_degree())


def size_at(expr, point):
    """The absolute value at a point, with fixed values for any parameters."""
    values = {x: point[0], y: point[1]}
    values |= {s: Rational(13 + 4 * i, 11) for i, s in enumerate(sorted(expr.free_symbols - {x, y}, key=str))}
    expr = expr.xreplace({root: root.evalf(40) for root in expr.atoms(sympy.CRootOf)})
    for node in expr.atoms(sympy.RootSum):
        roots = sympy.Poly(node.expr.subs(values), node.poly.gen).nroots(n=50, maxsteps=500)
        expr = expr.xreplace({node: sympy.Add(*map(node.fun, roots))})
    # At a fixed precision: `evalf` would raise it again and again on meeting a zero.
    with mpmath.workdps(25):
        function = sympy.lambdify(list(values), expr, "mpmath")
        return abs(function(*(mpmath.mpf(S(value).p) / S(value).q for value in values.values())))


def assert_vanishes(expr, points=POINTS):
    for point in points:
        assert size_at(expr, point) < 1e-12


def assert_first_integral(integral, F):
    assert_vanishes(derive(integral, F))
    assert size_at(integral.diff(y), POINTS[0]) > 1e-15


def assert_antiderivative(result, f, points=POINTS, closed=True):
    assert_vanishes(result.expr.diff(x) - f, points)
    assert not closed or not result.expr.has(sympy.Integral)


def telescoper_defect(T, G, F):
    """The two sides of the identity, subtracted."""
    R, k = (T.factor.R, T.factor.k) if T.factor else (sympy.S.Zero, None)
    slope, r = (R.diff(y) / (k * R), T.order % k) if k else (R, T.order)
    g, total = G, 0
    for i, a in enumerate(T.coefficients):
        total += a * g * (R ** Rational(r - i, k) if k and a else 1)
        g = g.diff(y) - i * slope * g
    return derive(T.certificate, F, r) - total


def flow(A, B, start, time):
    """The point that the field reaches, by numerical integration."""
    field = sympy.lambdify((x, y), [A, B], "mpmath")
    end = mpmath.odefun(lambda t, p: field(*p), 0, [mpmath.mpf(c.p) / c.q for c in start])(time)
    return [sympy.Float(c, 20) for c in end]


def random_polynomial(rng, degree, size=9):
    terms = (rng.randint(-size, size) * x**i * y**j for i in range(degree + 1) for j in range(degree + 1 - i))
    return sympy.Add(*terms, (size + 1) * y**degree, (size + 1) * x**degree)


def run(*arguments, **keywords):
    """The command, in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "hybrid", *map(str, arguments)], capture_output=True, text=True, **keywords
    )


def field_around(curves, rng, degree=1):
    """A field that keeps these curves: a sum of their Hamiltonian fields, and a multiple of them all."""
    product = sympy.prod(curves)
    A, B = (product * random_polynomial(rng, max(degree - 1, 0)) for _ in "AB")
    for f in curves:
        weight = random_polynomial(rng, degree) * sympy.cancel(product / f)
        A, B = A + weight * f.diff(y), B - weight * f.diff(x)
    return sympy.expand(A), sympy.expand(B)


def monic(polynomials):
    return {sympy.Poly(f, x, y, extension=True).monic().as_expr().expand() for f in polynomials}


def numerical_solution(F, x0, y0, points):
    """The values of y at these points, which lead away from x0, for as long as the solution is smooth and small.

    Runge–Kutta steps are halved until two halves agree with the whole.
    """
    rate = sympy.lambdify((x, y), F, "math")

    def step(s, u, h):
        k1 = rate(s, u)
        k2 = rate(s + h / 2, u + h * k1 / 2)
        k3 = rate(s + h / 2, u + h * k2 / 2)
        return float(u + h * (k1 + 2 * k2 + 2 * k3 + rate(s + h, u + h * k3)) / 6)

    s, u, size = float(x0), float(y0), 1e-3
    for end in points:
        while s != end:
            h = max(-size, min(size, end - s))
            try:
                finer = step(s + h / 2, step(s, u, h / 2), h / 2)
                error = abs(finer - step(s, u, h)) / (1e-3 + abs(u))
                is_tame = abs(finer) < 1e3 and abs(rate(s + h, finer)) < 1e3
            except (ArithmeticError, TypeError, ValueError):
                error, is_tame = 1, True
            if not is_tame or size < 1e-7:
                return
            if error < 1e-11:
                s, u, size = end if h == end - s else s + h, finer, min(1.5 * size, 0.02)
            else:
                size /= 2
        yield end, u
