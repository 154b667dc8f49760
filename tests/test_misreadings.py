"""Text is read as its writer meant it, or with a warning, or not at all."""

import re
import warnings
from collections import Counter
from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import x, y
from sympy import Rational, cos, exp, log, pi, sin, sqrt
from sympy.core.function import AppliedUndef

import hybrid
from hybrid.text.problems import read_equation

a, n, t, omega = sympy.symbols("a n t omega")


def reads_as(text, expected):
    """k₁ is read as k1 and k_{1} as k_1, and either is right."""
    F = read_equation(text).F.subs("k1", sympy.Symbol("k_1"))
    point = {
        symbol: Rational(7 + 3 * i, 11)
        for i, symbol in enumerate(sympy.ordered(F.free_symbols | expected.free_symbols))
    }
    if expected.has(AppliedUndef):
        return False
    return complex(F.subs(point)) == pytest.approx(complex(expected.subs(point)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y' + y = eˣ", exp(x) - y),
        ("y' = yⁿ", y**n),
        ("y' = e⁻²ˣ + xⁿ⁺¹", exp(-2 * x) + x ** (n + 1)),
        ("y' = kₐ y", sympy.Symbol("k_a") * y),
        ("y' = 𝑐𝑜𝑠 𝑥 + 𝑎𝑦", cos(x) + a * y),
        (r"y' = \sqrt[n]{x} + \sqrt[3]y", x ** (1 / n) + sympy.cbrt(y)),
        (r"y' = \log_{10} x + \log_2y + \log_a(x)", log(x, 10) + log(y, 2) + log(x, a)),
        ("y' = log₁₀ x + log2(y) + log[3](x)", log(x, 10) + log(y, 2) + log(x, 3)),
        ("y'[x] == Log[2](x + 1) + Log10[y[x]]", log(2) * (x + 1) + log(y, 10)),
        (r"y' = \frac12 y + \frac1x + \frac xy + \frac\pi2 + \frac{x}3", y / 2 + 1 / x + x / y + pi / 2 + x / 3),
        (r"y' = \ln2 + y\cdot2", log(2) + 2 * y),
        ("y' = y*ln2/5", y * log(2) / 5),
        ("y' = cos3t", cos(3 * t)),
        ("y' = 1 - y|y - 2| + 2|x|^2", 1 - y * abs(y - 2) + 2 * abs(x) ** 2),
        ("y' = ||x| - 3| + |x||y - 5| + ln|x - 4|", abs(abs(x) - 3) + abs(x) * abs(y - 5) + log(abs(x - 4))),
        (r"y' = \left|x - 3\right| + \lvert (y - 2) \rvert + |sin|x - 7||", abs(x - 3) + abs(y - 2) + abs(sin(7 - x))),
        ("y' = log(x, 2) + log(y^2 + x,a) + Log[3, x]", log(x, 2) + log(y**2 + x, a) + log(x, 3)),
        ("dydt = -a*y + t", t - a * y),
        ("dy_dx + y = x", x - y),
        ("D(y)(x) = y(x)^2 + x", y**2 + x),
        (r"\begin{cases} y' &= x + y. \end{cases}", x + y),
        ("y' = xsin2x + y", x * sin(2 * x) + y),
        (r"y' = sin 2x cos 3y + \sin 2 x + sin 2πx", sin(2 * x) * cos(3 * y) + sin(2 * x) + sin(2 * pi * x)),
        ("y' = sin ωt", sin(omega * t)),
        (r"y' = \sin^2 2x + ln 2x", sin(2 * x) ** 2 + log(2 * x)),
        ("sin 2x dx + cos 3y dy = 0", -sin(2 * x) / cos(3 * y)),
        ("sin x y' = y", y / sin(x)),
        ("y'(x) = y^2(x) + x", y**2 + x),
        (r"\frac{d}{d t} y{\left(t \right)} = y^{2}{\left(t \right)}", y**2),
        ("y' = y(x - 1)", y * (x - 1)),
        ("y'(x)(1 + x^2) = y(1 - y)", y * (1 - y) / (1 + x**2)),
        ("y'[t] == y[t] (t - 1)", y * (t - 1)),
        ("12. y'[x] == y[x]", y / 12),
        ("1.2 y' = y", y / Rational(6, 5)),
        (r"y' = \mathrm{e}^{2} y + \varepsilon", exp(2) * y + sympy.Symbol("varepsilon")),
    ],
)
def test_text_with_one_meaning(text, expected):
    assert reads_as(text, expected)


@pytest.mark.parametrize("text", ["y' = cos3t", "y' = exp(t)*y"])
def test_the_time_is_found_inside_a_function(text):
    assert read_equation(text).variables == (t, y)


def test_a_variable_may_be_named_like_a_function():
    assert set(read_equation("sec1' = cos2, cos2' = -sec1").variables) == set(sympy.symbols("sec1 cos2"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12. x y' = y", y / x),
        ("(a) y' = y", y),
        ("3) y' = x", x),
        ("(1) x' = y\n(2) y' = -x", -x / y),
        ("y' = -y(t-1)", -y * (t - 1)),
        ("y'(t) = y(t - y(t))", y * (t - y)),
        ("y' = sin xy", sin(x * y)),
        ("y' = sin x y", sin(x) * y),
        (r"y' = \sin\omega t", sin(omega * t)),
        ("y' = sin x/2", sin(x) / 2),
        ("y' = sin 2*x", sin(2) * x),
        ("y' = ln 2 y", log(2) * y),
        ("y' = log10x", log(10 * x)),
        ("y' = sec1*y", y / cos(1)),
        ("y' = √2x", sqrt(2) * x),
        ("y' = sqrt[x](y)", sqrt(x) * y),
        ("y' = cost1*y", sympy.Symbol("cost1") * y),
        ("y' = a (x) y", a * x * y),
        ("y' = e^2*y", sympy.Symbol("e") ** 2 * y),
        (r"y' = 2\frac{1}{2} y", y),
    ],
)
def test_text_with_two_meanings_warns(text, expected):
    with pytest.warns(hybrid.HybridWarning, match="is read as"):
        assert reads_as(text, expected)


@pytest.mark.filterwarnings("ignore::hybrid.HybridWarning")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y'(t) = -y(t-1)", "delay"),
        ("u'(t) = u(t - tau)", "delay"),
        ("y'(x) = y(x - delay)", "delay"),
        ("y'(t) = y^2(t/2)", "delay"),
        ("y'(t - 1) = y(t)", "delay"),
        ("y'[t] == y[t - 1]", "delay"),
        ("x'(t) = y(t - 1), y'(t) = x(t)", "delay"),
        (r"\frac{d}{d t} y{\left(t \right)} = y{\left(t - 1 \right)}", "delay"),
        (sympy.Function("y")(t).diff(t) + sympy.Function("y")(t - 1), "delay"),
        ("y' = y^{(2)}", "first order"),
        (r"y' = \pm y", r"unknown LaTeX command \\pm"),
        (r"y' = \hat{a} x", "unknown LaTeX command"),
        (r"y' = \operatorname{sgn} x", "unknown function sgn"),
        (r"y' = f{\left(2 x \right)}", "unknown function f"),
        (r"y' = f^{2}{\left(x \right)}", "unknown function f"),
        (r"y' = W\left(x\right)", "unknown function W"),
        ("y' = sin2(x)", "unknown function sin2"),
        ("y' = x%y", "unknown constant"),
        ("y' = y + x (3)", "number of an equation"),
        ("y' = x ³√y", "as a power"),
        ("y' = 3º", "unexpected character"),
        ("y' = e⁻ˣ²", "no operator"),
    ],
)
def test_text_that_is_refused(text, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.dsolve(text)


FUNCTIONS = [sin, cos, exp, log, sqrt, sympy.cbrt, sympy.tanh, sympy.atan, sympy.asinh, sympy.erf, sympy.LambertW]
LEAVES = [x, x, y, y, a, n, omega, sympy.Symbol("k_1"), pi, sympy.E, 2, 3, Rational(1, 2), Rational(7, 3)]


def random_expression(rng, depth):
    if not depth:
        return sympy.S(rng.choice(LEAVES))
    left, right = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    exponent = rng.choice([2, 3, -1, n, 1 / n, x, Rational(3, 2), n + 1])
    function = rng.choice([*FUNCTIONS, sympy.Function("f")])
    return rng.choice([left + right, left * right, left * right, left / right, left**exponent, function(left + x)])


def printed(F):
    """By the name of the printer. The unknown is written y(x) where the printer has a way."""
    f = sympy.Function("y")(x)
    equation = sympy.Eq(f.diff(x), F.subs(y, f))
    printers = {
        "LaTeX": lambda: sympy.latex(equation),
        "LaTeX, bare": lambda: rf"\frac{{dy}}{{dx}} = {sympy.latex(F, ln_notation=True, inv_trig_style='full')}",
        "Mathematica": lambda: f"y'[x] == {sympy.mathematica_code(equation.rhs)}",
        "Maple": lambda: sympy.maple_code(equation),
        "Octave": lambda: f"y' = {sympy.octave_code(F)}",
        "Unicode": lambda: f"y′ = {sympy.pretty(F, use_unicode=True, wrap_line=False)}",
    }
    for name, printer in printers.items():
        try:
            text = printer()
        except NotImplementedError:
            continue
        if "\n" not in text:
            yield name, text


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_printed_equations_read_back_or_are_refused(seed):
    rng, read = Random(seed), Counter()
    for _ in range(60):
        F = random_expression(rng, rng.randint(1, 3))
        for printer, text in printed(F):
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    is_same = reads_as(text, F)
            except hybrid.InputError:
                continue
            # Where a printer writes Euler's number or a function as a bare letter, a warning is all that can be had.
            assert is_same or any(re.match(r"(e|[fW]\(...\)) is read as", str(own.message)) for own in caught), text
            read[printer] += is_same
    assert len(read) == 6 and min(read.values()) > 0 and read["LaTeX"] > 30


@pytest.mark.parametrize(
    "text",
    [
        "dxdt = y, dydt = -x, x(0) = 1, y(0) = 0",
        "dxdt = y\n2*dydt = -2x\nx(0) = 1\ny(0) = 0",
        "{D(x)(t) = y(t), D(y)(t) = -x(t), x(0) = 1, y(0) = 0}",
        "(D@@2)(x)(t) = -x(t), x(0) = 1, D(x)(0) = 0",
        "D(D(x))(t) + x(t) = 0, x(0) = 1, D(x)(0) = 0",
        r"\begin{cases} \dot{x} = y, & x(0) = 1 \\ \dot y = -x, & y(0) = 0. \end{cases}",
        "$$\\left\\{\\begin{array}{ll}\nx' &= y \\\\[2pt]\ny' &= -x \\\\ x(0)=1, y(0)=0\n\\end{array}\\right.$$",
        r"\begin{equation*}\begin{aligned} x' &= y \\ y' &= -x \end{aligned}\end{equation*}, x(0) = 1, y(0) = 0",
    ],
)
def test_spellings_of_a_system(text):
    assert hybrid.dsolve(text).explicit == (cos(t), -sin(t))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("y' = |x", "not closed"),
        ("y' = (|x) + 1|", "not closed"),
        (r"y' = \begin{cases} 1 & x < 0 \\ 2 & x > 0 \end{cases}", "defined by cases"),
    ],
)
def test_open_bars_and_functions_by_cases_are_refused(text, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        read_equation(text)


@pytest.mark.parametrize("text", ["y' = log(2, x)", "y' = y log(2,5)"])
def test_a_doubtful_base_is_warned_of(text):
    with pytest.warns(hybrid.HybridWarning, match="to the base b"):
        read_equation(text)


@pytest.mark.parametrize("text", ["y' = dpdx*y", "dy/dx - dpdx*y = 0", "y' - dpdx*y = 0", "dpdx*y", "dydx = dpdx*y"])
def test_a_gradient_may_be_a_parameter(text):
    with pytest.warns(hybrid.HybridWarning, match="one parameter"):
        assert sympy.Symbol("dpdx") * y == read_equation(text).F
