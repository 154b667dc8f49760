"""Text as people type it, the limits, and fuzzing."""

import warnings
from collections import namedtuple
from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import x, y
from sympy import exp, log

import hybrid
from hybrid.symbolic.printing import stored
from hybrid.symbolic.space import convert
from hybrid.text import problems
from hybrid.text.parser import Parser
from hybrid.text.values import read_expression

a, b, t, u = sympy.symbols("a b t u")
Equation = namedtuple("Equation", "F variables")


def read_equation(text):
    problem = problems.read_equation(text)
    return Equation(problem.F, problem.variables)


@pytest.mark.parametrize(
    "text",
    [
        "(x^2 - y/2)/(3xy + 1)",
        "y' = (x^2 - 0.5y)/(3 x y + 1)",
        "dy/dx = (x² − y/2)/(3·x·y + 1)",
        "(3*x*y(x)+1)*diff(y(x),x) = x^2-y(x)/2;",
        "y'[x] == (x^2 - y[x]/2)/(1 + 3 x y[x])",
        "(y/2 - x^2) dx + (3xy + 1) dy = 0",
        r"\frac{x^{2}-\frac{y}{2}}{3xy+1}",
        r"$\frac{\mathrm{d}y}{\mathrm{d}x} = \dfrac{x^2 - \frac{1}{2} y}{\left(3 \cdot x y + 1\right)}$",
        r"\frac{d}{dx} y(x) = (x**2 - y/2)/(3*x*y + 1)",
        "'diff(y,x) = (x^2 - y/2)/(3*x*y + 1)$",
        "D[y[x], x] == (x^2 - y[x]/2)/(1 + 3 x y[x])",
        "\ufeff y′ = (x² – ½y)\u00a0/\n (3×x×y + 1) ",
        "Derivative(y(x), x)*(3*x*y(x) + 1) - x**2 + y(x)/2",
    ],
)
def test_spellings_of_one_equation(text):
    assert hybrid.first_integral(text, 1, "rational").problem["F"] == (x**2 - y / 2) / (3 * x * y + 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ln(x) + Log[x] + \\ln x + lnx", 4 * log(x)),
        ("e^x + E^x + exp(x) + e^{x} + %e^x", 5 * exp(x)),
        ("-x^2", -(x**2)),
        ("2^-1*x^-2", 1 / (2 * x**2)),
        ("2^3^2", 512),
        ("xy^2", x * y**2),
        ("x(x+1)(y-1)", x * (x + 1) * (y - 1)),
        ("2.5e2x", 250 * x),
        ("log^2(x)", log(x) ** 2),
        ("√2·x⁻¹", sympy.sqrt(2) / x),
        (r"\sqrt[3]{2} \alpha_{1} λ", sympy.cbrt(2) * sympy.Symbol("alpha_1") * sympy.Symbol("lambda")),
        ("N*S + gamma", sympy.Symbol("N") * sympy.Symbol("S") + sympy.Symbol("gamma")),
    ],
)
def test_expressions(text, expected):
    assert read_expression(text, "f", (x, y)) == expected


@pytest.mark.parametrize(
    "text", ["du/dt = t u", "u' = t u", "u'(t) = t u(t)", "du - t u dt = 0", "diff(u(t), t) = t*u(t)"]
)
def test_other_names(text):
    assert read_equation(text) == (t * u, (t, u))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/2x", x / 2),
        ("ax + y", a * x + y),
        ("ab*x", sympy.Symbol("ab") * x),
        ("a(x+1)", a * (x + 1)),
        ("e^2x", sympy.Symbol("e") ** 2 * x),
        ("x2", sympy.Symbol("x2")),
        ("i y", sympy.Symbol("i") * y),
    ],
)
def test_ambiguous_text_warns(text, expected):
    with pytest.warns(hybrid.HybridWarning, match="is read as"):
        assert read_expression(text, "f", (x, y)) == expected


@pytest.mark.parametrize(
    ("text", "message", "column"),
    [
        ("x + * y", "expected a number", 5),
        ("(x + y", "expected '\\)'", 7),
        ("x + 0,5", "decimals with a point", 6),
        ("x + f(y)", "unknown function", 5),
        ("x # y", "unexpected character", 3),
        ("1 000 x", "no operator", 3),
        ("", "found the end", 1),
        ("y/(x - x)", "zero denominator", 2),
    ],
)
def test_errors_point_at_the_place(text, message, column):
    with pytest.raises(hybrid.InputError, match=message) as error:
        read_equation(text)
    assert str(error.value).endswith("\n  " + " " * (column - 1) + "^")


@pytest.mark.parametrize(
    "text",
    [
        "x^(10^10)",
        "9^9^9^9",
        "(x+y+1)^100000",
        "(x+y+1)^9999",
        "(" * 20000 + "x" + ")" * 20000,
        "x+" * 10**6,
        "((9^9999)^9999)^9999",
        "(x^9999)^9999",
        "1e999999999",
        "exp(9^9*log(9))",
        "x^2000",
        "(9^(9999*sqrt(2)))^(9999*sqrt(2))",
        "(9^(9999x))^(9999/x)",
        "exp(x*log(9))^(9^9/x)",
        "x^" * 500 + "x",
        "log " * 500 + "x",
        "2^(1/10^9)",
        r"\frac{" * 500,
        "9^9999*" * 500 + "x",
    ],
    ids=lambda text: text[:20],
)
def test_limits(text):
    with pytest.raises(hybrid.InputError, match="limit"):
        hybrid.first_integral(text)


def test_text_is_never_executed(tmp_path):
    marker = tmp_path / "ran"
    for text in (
        f"__import__('pathlib').Path('{marker}').touch()",
        f"open('{marker}', 'w')",
        f"exp(open('{marker}','w'))",
    ):
        for read in (hybrid.first_integral, hybrid.integrate, lambda text: Parser(text).whole()):
            with pytest.raises(hybrid.InputError):
                read(text)
    assert not marker.exists()


def test_long_sums_load():
    text = " + ".join(f"{i + 1}*x**{i % 70}*y**{i // 70}" for i in range(4000))
    assert len(Parser(text).whole().args) == 4000


def random_expression(rng, depth):
    if not depth:
        return rng.choice([x, y, a, sympy.Symbol("N"), sympy.Rational(rng.randint(-9, 9) or 1, rng.randint(1, 4))])
    left, right = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return rng.choice(
        [left + right, left - right, left * right, left / (right**2 + 1), (left**2 + 1) ** rng.randint(-2, 3)]
    )


@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_printed_expressions_read_back(seed):
    rng = Random(seed)
    for _ in range(30):
        expr = random_expression(rng, 3)
        point = {symbol: sympy.Rational(rng.randint(1, 99), 7) for symbol in expr.free_symbols}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            typed = [
                read_expression(text, "f", (x, y))
                for text in (str(expr), sympy.latex(expr), sympy.mathematica_code(expr))
            ]
        for read in (Parser(stored(expr)).whole(), sympy.sympify(stored(expr)), *typed):
            assert read.subs(point) == expr.subs(point)


PIECES = [
    *"xyate0129.+-*/^()[]{}=,;' \n_",
    "dx",
    "dy",
    "d",
    "log",
    "exp",
    "sqrt",
    "diff",
    "D",
    "\\frac",
    "²",
    "I",
    "y'",
    "CRootOf",
    "Rational",
    "y(x)",
    "**",
    "9999",
]


@pytest.mark.filterwarnings("ignore::hybrid.HybridWarning")
@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_fuzzed_text_is_read_or_refused(seed):
    rng, outcomes = Random(seed), set()
    for _ in range(1500):
        pieces = list(
            rng.choice(
                ["y' = (x^2 - y/2)/(3xy + 1)", "x' = y, y' = -x", "diff(y(x),x)=sqrt(2)*y", "x dx + y dy = 0", ""]
            )
        )
        for _ in range(rng.randint(1, 5)):
            place = rng.randint(0, len(pieces))
            pieces[place : place + rng.randint(0, 2)] = [rng.choice(PIECES)]
        try:
            equation = read_equation("".join(pieces))
            convert(equation.variables, {"F": equation.F})
            outcomes.add("read")
        except hybrid.InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("dx1/dt = x2, dx2/dt = -x1", "x1 x2"),
        ("dx_1/dt = x_2, dx_2/dt = -x_1", "x_1 x_2"),
        ("dx₁/dt = x₂, dx₂/dt = -x₁", "x1 x2"),
        ("dθ/dt = ω, dω/dt = -θ", "omega theta"),
        ("dθ1/dτ = θ2, dθ2/dτ = -θ1", "theta1 theta2"),
        ("dtheta/dt = omega; domega/dt = -theta", "omega theta"),
        ("dprey/dtime = wolves, dwolves/dtime = -prey", "prey wolves"),
        ("d x/d t = y, d y/d t = -x", "x y"),
        ("d(x1)/dt = x2, d(x2(t))/dt = -x1(t)", "x1 x2"),
        ("d/dt x1 = x2, d/dt(x2) = -x1", "x1 x2"),
        ("dx(t)/dt = y(t), dy(t)/dt = -x(t)", "x y"),
        (r"\frac{dx_1}{dt} = x_2, \frac{dx_{2}}{dt} = -x_{1}", "x_1 x_2"),
        (r"\frac{d\theta}{dt} = \omega, \frac{\mathrm{d}\omega}{\mathrm{d}t} = -\theta", "omega theta"),
        (r"\frac{d}{d t} x{\left(t \right)} = y{\left(t \right)}, \frac{d}{d t} y{\left(t \right)} = -x", "x y"),
        (r"\dot{x}_1 = x_2, \dot{x_2} = -x_1", "x_1 x_2"),
        (r"\dot\theta = \omega, \dot{\omega} = -\theta", "omega theta"),
        ("ẋ₁ = x₂, ẋ₂ = -x₁", "x1 x2"),
        ("vx' = x, x' = -vx", "vx x"),
    ],
)
def test_long_names_in_derivatives(text, names):
    first, second = sympy.symbols(names)
    result = hybrid.first_integral(text)
    assert (result.variables, result.R, result.parameters) == ((first, second), first**2 + second**2, ())


@pytest.mark.parametrize(
    ("text", "F", "names"),
    [
        ("xy' = y + x^2", "(x**2 + y)/x", "x y"),
        ("2xyy' = 1", "1/(2*x*y)", "x y"),
        ("yy' + x = 0", "-x/y", "x y"),
        ("tu' = u", "u/t", "t u"),
        ("xdy/dx = y", "y/x", "x y"),
        ("xdy - ydx = 0", "y/x", "x y"),
        ("dr/dθ = r θ", "r*theta", "theta r"),
        ("dr = r dθ", "r", "theta r"),
        ("x1 dx1 + x2 dx2 = 0", "-x1/x2", "x1 x2"),
        ("dx2/dx1 = x1x2", "x1*x2", "x1 x2"),
        ("dheight/dage = height/age", "height/age", "age height"),
        ("y' = -d1/d2*y", "-d1*y/d2", "x y"),
        ("y' = delta/d*y", "delta*y/d", "x y"),
    ],
)
def test_derivatives_beside_products(text, F, names):
    assert read_equation(text) == (sympy.sympify(F), sympy.symbols(names))


def test_a_quotient_of_parameters_is_no_derivative():
    with pytest.warns(hybrid.HybridWarning, match="one parameter"):
        assert str(read_equation("y' = decay/density*y").F) == "decay*y/density"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = y, y = -x", "no derivative"),
        ("x' = y, y = -x", "one equation for y'"),
        ("x dx + y dy = 1", "no differential"),
        ("d2y/dx2 + dy/dx = x y", "not of first order"),
        ("d(xy)/dx = 1", "only the unknown function"),
        ("d/dx xy = 1", "only the unknown function"),
        ("dy/dx^2 = y", "not linear"),
        ("dx/dt = y, dy/ds = -x", "one variable"),
        ("dx1/dt = x2 dt, dx2/dt = -x1", "stands outside"),
    ],
)
def test_what_would_be_misread_is_refused(text, message):
    for function in (hybrid.first_integral, hybrid.plane_dsolve)[: 2 if "," in text else 1]:
        with pytest.raises(hybrid.InputError, match=message):
            function(text)
