"""The flows of many small fields mod one prime at once, which is most of the work of their p-divisors.

A polynomial on the line is kept as its Fourier transform in floating point, so that a product is one operation of
NumPy's for all the fields. The sums stay below 2³², far from where rounding could change them. This only proposes
values, each of which is then certified.
"""

from collections.abc import Sequence

import numpy as np
from flint import nmod_poly
from numpy.typing import NDArray

from hybrid.algebra.components import Line
from hybrid.algebra.polynomial import plane_monomials
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import check_deadline

_X, _Y = (1, 0), (0, 1)
# Past these, FLINT's products of one field at a time are as quick, and need far less memory.
_MOST_DEGREE = 4
_MOST_PRIME = 100


def is_small(D: VectorField) -> bool:
    return 1 <= D.degree <= _MOST_DEGREE and D.prime <= _MOST_PRIME


def last_terms_of_many(fields: Sequence[VectorField], line: Line) -> list[list[nmod_poly]]:
    """The `last_terms` of a p-divisor for each of some small fields, which have one prime and one degree."""
    p, degree = fields[0].prime, fields[0].degree
    length = -(-(degree + (p - 1) * (degree - 1) + 1) // 16) * 16
    lower = list(plane_monomials(degree - 1))
    used = {(int(i), int(j)) for D in fields for rate in D.rates for i, j in rate.monoms()}
    monomials = sorted({*lower, *used, _X, _Y}, key=sum)
    # By component, field and monomial.
    terms = [[dict(D.rates[var].terms()) for D in fields] for var in range(2)]
    weights = np.array([[[int(own.get(m, 0)) for m in monomials] for own in rate] for rate in terms], np.float64)

    def whole(spectrum: NDArray[np.complex128]) -> NDArray[np.int64]:
        return np.rint(np.fft.irfft(spectrum, length)).astype(np.int64) % p

    # By monomial, power of the time and field.
    series = np.zeros((len(monomials), p, len(fields), length // 2 + 1), complex)
    of = dict(zip(monomials, series, strict=True))
    for monomial, start in (((0, 0), [1]), (_X, [line.x0, line.slope]), (_Y, [line.y0, 1])):
        of[monomial][0] = np.fft.rfft(start, length)
    for k in range(p):
        check_deadline()
        for i, j in (m for m in monomials if sum(m) > 1):
            first, second = (of[i - 1, j], of[_X]) if i else (of[i, j - 1], of[_Y])
            of[i, j][k] = np.fft.rfft(whole((first[: k + 1] * second[k::-1]).sum(axis=0)))
        rates = np.einsum("cfm,mfn->cfn", weights, series[:, k])
        if k + 1 < p:
            of[_X][k + 1], of[_Y][k + 1] = np.fft.rfft(whole(rates * pow(k + 1, -1, p)))
    last = whole(np.array([*rates, *(of[monomial][-1] for monomial in lower)]))
    return [[nmod_poly(term, p) for term in own] for own in last.transpose(1, 0, 2).tolist()]
