"""The examples of Combot's paper, with the corrections of docs/method.md."""

from oracles import slope_of, x, y
from sympy import Rational, S, exp, log, sqrt


def cubic(a, b):
    return (a * y * (x**2 - y**2 - 1) - 2 * b * x * y) / (a * x * (x**2 - y**2 - 1) - 2 * b * y**2)


def hypergeometric(n):
    return (1 - 4 * n**2 * (x**2 * y**2 - y**2 + x * y)) / (4 * n**2 * (x**2 - 1))


def darbouxian(P1, P2):
    """F and U of section 3.2."""
    dx, dy = (P1.diff(z) / P1 - 4 * P2.diff(z) / (P2**2 - 2) for z in (x, y))
    return -dx / dy, dy


F_32, U_32 = (f.factor() for f in darbouxian(1 + x**2 * y, x**2 / y))
LOG, POWER = 1 / x, 4 * y / (x**2 - 2)
q = (x**2 - 1) * (4 * x**2 - 1)
F_4 = (1 + q * y**2 - (8 * x**5 + 3 * x**3 - 5 * x) * y) / ((4 * x**2 - 1) * (x**4 - 1))
G_4, UNDER_4 = q**2 * y**4 + 2 * (1 - q * y**2) * y + 2 * q * y**2, 2 * q * (x**2 + 1) * (1 + q * y**2) * y
G_5 = y**2 * x * (x**2 * y**6 - 4 * y**7 - 4 * x**2 * y**4 + 19 * y**5 + x**2 * y**2 + 2 * y**3 + 2 * x**2 - 8 * y)


def system_7(lam, mu):
    return ((mu + lam) * y + lam * x) / (y * (y + x)), -(mu * x + x + y) / (x * (y + x))


A_7, B_7 = system_7(Rational(1, 3), Rational(1, 5))
A_8, B_8 = -x * y * (y**2 - 2) / (x * y**2 - 2 * x + 4 * y), -y * (y**2 - 2) ** 2 / (4 * x * y**2 - 8 * x + 16 * y)
A_9, B_9 = y, -(4 * x**3 - 3 * x * y**2 - 4 * x**2 + y**2) / (2 * (x - 1) * x)
F_10 = slope_of(log(x) + sqrt(2) * log(y) + sqrt(3) * log(x + y - 1))
G_10 = (x * y + y**2 - y) / (sqrt(2) * (x + y - 1) + sqrt(3) * y)

# G, F, U, the least degree, and the coefficients.
TELESCOPERS = {
    "I1": (x**2 / y**2, LOG, 1, 3, (3, 1)),
    "I2": ((x**3 + y**3 + x**2) / ((x + 1) * y), LOG, 1, 4, (0, 0, 0, 3, 1)),
    "I3": ((2 * x * y**2 + y**3 + y**2 - x - y) / (x * (x + y) * y**2), LOG, 1, 3, (0, 1)),
    "I4": ((x**2 + 2 * x * y + y) / (x * (x + y) * y), LOG, 1, 4, (0, 1, 1)),
    "I5": (y, POWER, 1 / y, 0, (-1, 1)),
    "I6": ((x**2 + 2) * y / ((x**2 - 2) ** 2 * (y + 1)), POWER, 1 / y, 4, (-S.Half, 0, 1)),
    "I7": (
        ((x**2 + 2 * x + 2) * y**2 + (x**2 - 2) * y) / ((x**2 - 2) * ((x**2 - 2) * (y**2 + 1) + 2 * (x**2 + 2) * y)),
        *(POWER, 1 / y, 8, (-1, 2, 1)),
    ),
    "3": ((y**3 + 3 * y**2 + 2 * x**2 * y + 2 * x) / (x * y), 2 * x * y + 2, exp(-(x**2)), 3, (0, 0, 0, 1)),
    "4": ((G_4 + 1) / UNDER_4, F_4, sqrt(q) / (1 + q * y**2), 12, (0, 4, 0, 1)),
    "4 as printed": (G_4 / UNDER_4, F_4, sqrt(q) / (1 + q * y**2), 11, (0, 4, 0, 1)),
    "5": (G_5 / ((x**4 + 4 * x**2 * y - 2 * y**2 + 4) * (y**2 + 2) ** 5), F_32, U_32, 12, (1,)),
    "7": (1 / A_7, B_7 / A_7, (5 * x + 8 * y) / (y * (x + y)), 3, (Rational(-2, 23), 1)),
    "8": (1 / A_8, B_8 / A_8, 1 / (y**2 - 2), 5, (0, 4, 1)),
}
