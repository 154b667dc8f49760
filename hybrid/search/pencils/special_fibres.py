"""The fibres of a pencil mod p that are products of powers, with the cofactors of their parts.

Nothing is factored in two variables. On a line, the multiple components of all fibres divide P'·Q − P·Q', which gives
their levels. There a fibre falls into squarefree parts, and a part h has the cofactor (A·h_x + B·h_y)/h, in which h_x
is the one polynomial of lower degree that makes this a polynomial. A few parallel lines then give the whole cofactor.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from math import prod
from random import Random
from typing import NamedTuple

import numpy as np
from flint import nmod_mat, nmod_poly
from hybrid_kernels.interface import Array

from hybrid.algebra.components import Line
from hybrid.algebra.polynomial import Poly
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import check_deadline

# A line touches the fibres at no more levels than the degree of the field. So many more may be special.
_SPECIAL_LEVELS = 12


class ModularPart(NamedTuple):
    """The product of the components that a fibre holds to one power, by its degrees and its cofactor mod p."""

    power: int
    degree: int
    width: int
    height: int
    cofactor: Poly


class ModularFibre(NamedTuple):
    """The fibre high + level·low, or low itself if the level is None."""

    level: int | None
    parts: list[ModularPart]


class ModularPencil:
    """A pencil mod p. Entry [i, j] of its two arrays is the coefficient of x^i·y^j, and `high` has the later term."""

    def __init__(self, D: VectorField, high: Array, low: Array, rng: Random) -> None:
        self.D = D
        self.p = p = D.prime
        self.arrays = high, low
        self.rng = rng
        first = Line.random(p, rng)
        self.lines = [first._replace(x0=(first.x0 + n) % p) for n in range(max(D.degree, 1))]

    @property
    def is_coprime(self) -> bool:
        high, low = self._on_lines[0]
        return bool(high.gcd(low).degree() == 0)

    def special_fibres(self) -> list[ModularFibre]:
        """The fibres over F_p that have a multiple component, or hold the line at infinity."""
        fibres = (self._fibre(level) for level in self._levels())
        return [fibre for fibre in fibres if fibre is not None]

    @cached_property
    def _on_lines(self) -> list[list[nmod_poly]]:
        """For each line, the two polynomials on it."""
        p = self.p
        sections: list[list[nmod_poly]] = [[] for _ in self.lines]
        for array in self.arrays:
            # The loop of Horner's rule runs over the variable of lower degree.
            is_tall = array.shape[1] < array.shape[0]
            rows = [nmod_poly(np.trim_zeros(row, "b").tolist(), p) for row in (array.T if is_tall else array)]
            for section, line in zip(sections, self.lines, strict=True):
                check_deadline()
                x, y = line.coordinates(p)
                outer, inner = (y, x) if is_tall else (x, y)
                section.append(_on_line(rows, outer, inner))
        return sections

    @cached_property
    def _on_axes(self) -> list[list[nmod_poly]]:
        """The two polynomials on a horizontal line, and on a vertical one."""
        p, point = self.p, self.rng.randrange(self.p)
        powers = np.array([pow(point, n, p) for n in range(max(self.arrays[0].shape))])
        return [
            [nmod_poly((own @ powers[: own.shape[1]] % p).tolist(), p) for own in arrays]
            for arrays in (self.arrays, [array.T for array in self.arrays])
        ]

    def _levels(self) -> list[int | None]:
        p, (high, low) = self.p, self._on_lines[0]
        # Only `low` can hold the line at infinity.
        levels: list[int | None] = [None]
        wronskian = high.derivative() * low - high * low.derivative()
        modulus = wronskian // wronskian.gcd(wronskian.derivative())
        modulus //= modulus.gcd(low)
        if modulus.degree() > 0:
            # This takes only a few values on the roots, which are those of its minimal polynomial.
            level = -high * low.xgcd(modulus)[1] % modulus
            powers = [level**0]
            while len(powers) <= min(self.D.degree + _SPECIAL_LEVELS, modulus.degree()):
                powers.append(powers[-1] * level % modulus)
            matrix = nmod_mat([[int(power[n]) for power in powers] for n in range(modulus.degree())], p)
            null, nullity = matrix.nullspace()
            minimal = nmod_poly([], p)
            for column in islice(null.transpose().tolist(), nullity):
                minimal = minimal.gcd(nmod_poly(list(map(int, column)), p))
            levels += sorted(int(root) for root, _ in minimal.roots()) if minimal else []
        return levels

    def _fibre(self, level: int | None) -> ModularFibre | None:
        """The parts of a fibre, or None if it is reduced and of full degree, or the lines do not agree on them."""
        pairs = [*self._on_lines, *self._on_axes]
        degree = max(f.degree() for f in self._on_lines[0])
        sections = [_squarefree_parts(low if level is None else high + low * level) for high, low in pairs]
        *on_lines, on_horizontal, on_vertical = sections
        sizes = [{power: part.degree() for power, part in section.items()} for section in on_lines]
        if any(own != sizes[0] for own in sizes) or sizes[0] == {1: degree}:
            return None
        parts = []
        for power, size in sizes[0].items():
            width, height = (own[power].degree() if power in own else 0 for own in (on_horizontal, on_vertical))
            cofactor = self._cofactor([section[power] for section in on_lines])
            if cofactor is None:
                return None
            parts.append(ModularPart(power, size, width, height, cofactor))
        return ModularFibre(level, parts)

    def _cofactor(self, sections: Sequence[nmod_poly]) -> Poly | None:
        """The cofactor of a curve, from the curve on each line. None if a line meets it in a singular point."""
        ring = self.D.A.context()
        x, y = ring.gen(0), ring.gen(1)
        first = self.lines[0]
        # The lines are s = 0, 1, 2, …, and u is the coordinate along them.
        u = y - first.y0
        s, total = x - first.x0 - u * first.slope, x * 0
        for n, (line, h) in enumerate(zip(self.lines, sections, strict=True)):
            across, along = line.restrict(self.D.A - self.D.B * line.slope), line.restrict(self.D.B) * h.derivative()
            common, inverse, _ = across.xgcd(h)
            if common.degree() != 0:
                return None
            on_line = (across * (-along * inverse % h) + along) // h
            weight = pow(prod(n - m for m in range(len(sections)) if m != n), -1, self.p)
            lagrange = prod((s - m for m in range(len(sections)) if m != n), start=x**0) * weight
            total += lagrange * sum((u**j * int(c) for j, c in enumerate(on_line.coeffs())), x * 0)
        return total


def _on_line(rows: Sequence[nmod_poly], outer: nmod_poly, inner: nmod_poly) -> nmod_poly:
    """The sum of outer^n·rows[n](inner), for two polynomials of degree 1."""
    # The sum is taken in the variable `inner`, and composed with it once.
    unit = 1 / inner[1]
    back = nmod_poly([-inner[0] * unit, unit], inner.modulus())
    factor, total = outer.compose(back), inner * 0
    for row in reversed(rows):
        total = total * factor + row
    return total.compose(inner)


def _squarefree_parts(f: nmod_poly) -> dict[int, nmod_poly]:
    return {int(power): part for part, power in f.factor_squarefree()[1]}
