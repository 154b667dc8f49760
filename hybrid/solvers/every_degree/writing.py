"""Singular points as the steps of a stored proof."""

from collections.abc import Sequence

import sympy
from flint import fmpq
from sympy import Expr

from hybrid.results import DegreeProof, ResolvedPoint
from hybrid.singularities.resolution import Point
from hybrid.singularities.towers import Polynomial
from hybrid.singularities.writing import expression_of, generator_names
from hybrid.symbolic.space import Space


def proof_of(space: Space, points: Sequence[Point], weights: Sequence[Sequence[fmpq]] | None = None) -> DegreeProof:
    """The proof that lists these points. With no weights, it needs no more of them than where they are."""
    generators = generator_names(space, max((len(point.germ.tower.generators) for point in points), default=0))

    def written(f: Polynomial) -> Expr:
        return expression_of(space, f, generators)

    numbers = {point: number for number, point in enumerate(points)}
    steps = [
        ResolvedPoint(
            parent=None if point.parent is None else numbers[point.parent],
            centre=tuple(map(written, point.centre)),
            tangent=None if weights is None or point.tangent is None else written(point.tangent),
            weights=() if weights is None else tuple(sympy.Rational(int(w.p), int(w.q)) for w in weights[number]),
        )
        for point, number in numbers.items()
    ]
    return DegreeProof(tuple(steps), generators)
