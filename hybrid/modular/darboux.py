"""Images from known cofactors. The polynomials with one cofactor are the kernel of a sparse linear map."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from hybrid_kernels.interface import MAX_PANEL, Array, Box, Lane

from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly
from hybrid.modular.lanes import Place, Quotient, Reduction, Sampler, random_point
from hybrid.modular.lifting import Image, Refuted
from hybrid.modular.session import Session

# The recurrence has one unknown for each power of one variable, and they must fit in a panel.
MAX_HEIGHT = MAX_PANEL - 1


class Kernel(NamedTuple):
    """The P with den(F)·P_x + num(F)·P_y = cofactor·P, of at most this degree, this width in x and this height in y."""

    cofactor: Poly
    degree: int
    width: int
    height: int
    dimension: int

    @property
    def is_exchanged(self) -> bool:
        """Whether x and y change places in the recurrence, whose cost grows as the square of the height."""
        return self.width < self.height

    @property
    def box(self) -> Box:
        """The box of the recurrence, in which x and y may have changed places."""
        height, width = sorted(min(size, self.degree) for size in (self.width, self.height))
        return Box(self.degree, width, height)

    def exponents(self) -> tuple[Array, Array]:
        """The exponents of x and of y for each entry of a vector of this kernel."""
        a, b = self.box.exponents()
        return (b, a) if self.is_exchanged else (a, b)


class KernelImages:
    """Gives images from the kernels of known cofactors.

    An image is the reduced basis of each kernel in turn, by falling leading term, or those of them that are `chosen`.
    """

    def __init__(
        self, session: Session, field: Field, F: Frac, kernels: Sequence[Kernel], chosen: slice = slice(None)
    ) -> None:
        self.session = session
        self.kernels = kernels
        self.chosen = chosen
        self.samplers = [Sampler(field, F, [Frac(kernel.cofactor)]) for kernel in kernels]
        self.degree = max(kernel.degree for kernel in kernels)
        self.tag = f"{session.seed} kernels {self.degree}"

    def width(self) -> int:
        return min(self.session.width(kernel.box) for kernel in self.kernels)

    def exponents(self, part: int, size: int) -> tuple[Array, Array]:
        owners = [kernel for kernel in self.kernels for _ in range(kernel.dimension)]
        a, b = owners[self.chosen][part].exponents()
        return a[:size], b[:size]

    def images(self, places: Sequence[Place]) -> list[Image | None]:
        bases = [self.bases(number, places) for number in range(len(self.kernels))]
        return [
            [np.trim_zeros(vector, "b") for basis in own for vector in reversed(basis)][self.chosen]
            if all(len(basis) == kernel.dimension for basis, kernel in zip(own, self.kernels, strict=True))
            else None
            for own in zip(*bases, strict=True)
        ]

    def bases(self, number: int, places: Sequence[Place]) -> list[list[Array]]:
        """A basis of one kernel at each place, which is empty where the field does not reduce.

        A kernel can only grow mod p, so a smaller one refutes the cofactor.
        """
        kernel, reductions = self.kernels[number], map(self.samplers[number].reduce, places)
        lanes = [
            reduction and _lane(reduction, kernel, Random(f"{self.tag} {place}"))
            for place, reduction in zip(places, reductions, strict=True)
        ]
        bases = self.session.with_cofactor([lane for lane in lanes if lane], kernel.box)
        if any(len(basis) < kernel.dimension for basis in bases):
            raise Refuted
        usable = iter(bases)
        return [list(next(usable)) if lane else [] for lane in lanes]


def _lane(reduction: Reduction, kernel: Kernel, rng: Random) -> Lane | None:
    """A lane at a regular point, on the axes if it can be, where the field stays sparse and needs no shift."""
    if kernel.is_exchanged:
        y, x = reduction.F.num.context().gens()
        (B, A), (K, one) = ([f.compose(x, y) for f in pair] for pair in (reduction.F, *reduction.integrands))
        reduction = reduction._replace(F=Quotient(A, B), integrands=[Quotient(K, one)])
    x0, y0 = random_point(rng, reduction.prime, 2)
    lanes = (reduction.lane_at(*point) for point in ((0, 0), (0, y0), (x0, 0), (x0, y0)))
    return next(filter(None, lanes), None)
