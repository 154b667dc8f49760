"""Images from known cofactors. The polynomials with one cofactor are the kernel of a sparse linear map."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from hybrid_kernels.interface import Array

from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly
from hybrid.modular.lanes import Place, Sampler
from hybrid.modular.lifting import Image, Refuted
from hybrid.modular.session import Session


class Kernel(NamedTuple):
    """The P with den(F)·P_x + num(F)·P_y = cofactor·P, of at most this degree, and this height in y."""

    cofactor: Poly
    degree: int
    height: int
    dimension: int


class KernelImages:
    """Gives images from the kernels of known cofactors.

    An image is the reduced basis of each kernel in turn, by falling leading term.
    """

    def __init__(self, session: Session, field: Field, F: Frac, kernels: Sequence[Kernel]) -> None:
        self.session = session
        self.kernels = kernels
        self.samplers = [Sampler(field, F, [Frac(kernel.cofactor)]) for kernel in kernels]
        self.degree = max(kernel.degree for kernel in kernels)
        self.tag = f"{session.seed} kernels {self.degree}"

    def width(self) -> int:
        return 2 * self.session.runner.threads

    def images(self, places: Sequence[Place]) -> list[Image | None]:
        bases = [
            self._bases(kernel, sampler, places) for kernel, sampler in zip(self.kernels, self.samplers, strict=True)
        ]
        return [
            [np.trim_zeros(vector, "b") for basis in own for vector in reversed(basis)] if all(own) else None
            for own in zip(*bases, strict=True)
        ]

    def _bases(self, kernel: Kernel, sampler: Sampler, places: Sequence[Place]) -> list[list[Array]]:
        """A basis of the kernel at each place, which is empty at an unlucky one.

        A kernel can only grow mod p, so a smaller one refutes the cofactor.
        """
        reductions = [(place, sampler.reduce(place)) for place in places]
        lanes = [reduction and reduction.lane(Random(f"{self.tag} {place}")) for place, reduction in reductions]
        bases = self.session.with_cofactor([lane for lane in lanes if lane], kernel.degree, kernel.height)
        if any(len(basis) < kernel.dimension for basis in bases):
            raise Refuted
        usable = iter(list(basis) if len(basis) == kernel.dimension else [] for basis in bases)
        return [next(usable) if lane else [] for lane in lanes]
