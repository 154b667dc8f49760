import paper
import pytest
import sympy
from oracles import assert_vanishes, degree_of_first_integral, derive, fraction, telescoper_defect, x, y
from sympy import Ei, Rational, log, polylog

import hybrid

FIRST_INTEGRALS = [
    *((paper.cubic(a, b), degree) for a, b, degree in ((5, 3, 11), (7, 11, 29), (17, 29, 75))),
    *((paper.hypergeometric(n), 4 * n + 1) for n in (2, 4, 6, 8, 10, 20)),
]


@pytest.mark.parametrize(("F", "degree"), FIRST_INTEGRALS, ids=[str(degree) for _, degree in FIRST_INTEGRALS])
def test_rational_first_integrals(F, degree):
    result = hybrid.first_integral(F, degree, "rational")
    assert degree_of_first_integral(result.R, F) == result.degree == degree
    assert any(factor.is_Pow and abs(factor.exp) > 1 for factor in result.R.args)
    below = hybrid.first_integral(F, degree - 1, "rational")
    assert isinstance(below, hybrid.Absent) and not below and below.bounds["degree"] == degree - 1


def test_the_cubic_needs_no_bound():
    assert hybrid.first_integral(paper.cubic(17, 29)).degree == 75


def test_section_3_2():
    U = (x**4 + 4 * x**2 * y - 2 * y**2 + 4) * x**2 / ((x**2 * y + 1) * (x**4 - 2 * y**2))
    assert hybrid.integrating_factor(paper.F_32).expr == U


@pytest.mark.parametrize("name", paper.TELESCOPERS)
def test_telescopers(name):
    G, F, U, degree, coefficients = paper.TELESCOPERS[name]
    T = hybrid.find_telescoper(G, F, len(coefficients) - 1, degree, U)
    assert (T.coefficients, T.degree) == (coefficients, degree)
    assert fraction(telescoper_defect(T, G, F))[0].is_zero() and hybrid.check_telescoper(T)
    assert hybrid.find_telescoper(G, F).order == T.order
    assert T.order == 0 or not hybrid.find_telescoper(G, F, T.order - 1, 14, U)


@pytest.mark.parametrize("name", paper.TELESCOPERS)
def test_integrals_of_the_telescopers(name):
    G, F, U, degree, _ = paper.TELESCOPERS[name]
    J = hybrid.integrate_telescoper(hybrid.find_telescoper(G, F, degree=degree, factor=U))
    assert J.expr.has(sympy.Integral) == (name[0] in "34")
    assert J.expr.has(sympy.lerchphi, sympy.hyper) == (name in ("I5", "I6", "I7", "3", "7", "8"))
    if name[0] == "4":
        # Nested quadratures are too slow to evaluate. At the base point of the outer ones, these vanish.
        derivative = derive(J.expr, F) - sympy.cancel(G)
        outer = [i for i in derivative.atoms(sympy.Integral) if i.function.has(sympy.exp)]
        base = {i.limits[0][2]: i.limits[0][1] for i in outer}
        assert_vanishes(derivative.xreplace(dict.fromkeys(outer, 0)), [(base[x], base[y])])
    else:
        assert_vanishes(derive(J.expr, F) - G, [(Rational(17, 7), Rational(2, 9))])


def test_the_logarithm_examples():
    L = log(x)
    expected = {
        "I1": 3 * Ei(3 * L) - x**3 / L,
        "I2": 2 * L * polylog(2, -x) - 2 * polylog(3, -x) + Ei(3 * L) + L**2 * log(x + 1),
        "I3": L + 1 / L + log(x + L),
        "I4": Ei(L) + log(x + L),
    }
    for name, integral in expected.items():
        G, F, *_, coefficients = paper.TELESCOPERS[name]
        result = hybrid.integrate_ln_foliation(G)
        assert result.expr == integral == hybrid.integrate(G.subs(y, L), x).expr
        assert result.telescoper.coefficients == coefficients
        assert fraction(telescoper_defect(result.telescoper, G, F))[0].is_zero()


def test_example_3_in_the_users_functions():
    function = sympy.sqrt(sympy.pi) * sympy.exp(x**2) * sympy.erf(x)
    f = paper.TELESCOPERS["3"][0].subs(y, function)
    result = hybrid.integrate(f, x)
    assert result.telescoper.order == 3 and len(result.expr.atoms(sympy.Integral)) == 1
    assert_vanishes(result.expr.diff(x) - f, [(Rational(3, 4), 0)])


def test_example_7_with_symbols():
    lam, mu = sympy.symbols("lambda mu")
    A, B = paper.system_7(lam, mu)
    T = hybrid.find_telescoper(1 / A, B / A, factor=(lam * x + lam * y + mu * y) / (lam * mu * y * (x + y)))
    assert T.coefficients == (-2 * lam * mu / (1 + lam + mu), 1) and 1 + lam + mu in T.conditions
    assert_vanishes(telescoper_defect(T, 1 / A, B / A))
    solution = hybrid.plane_dsolve(A, B)
    assert_vanishes(A * derive(solution.time, B / A) - 1)
    assert solution.first_integral == log(x) + lam * log(y) + mu * log(x + y)


def test_i10_has_no_telescoper():
    result = hybrid.find_telescoper(paper.G_10, paper.F_10, 4, 14)
    assert isinstance(result, hybrid.Absent) and (result.bounds["order"], result.bounds["degree"]) == (4, 14)
