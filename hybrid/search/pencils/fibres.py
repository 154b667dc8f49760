"""A short way to write a rational first integral.

Any two fibres of the pencil give a first integral. The multiple components of all fibres divide P_y Q − P Q_y or its
counterpart in x, so the factors of these lead to the fibres that are products of powers. It is enough, and much
quicker, to factor them on one line.
"""

from collections import defaultdict
from collections.abc import Iterator

from hybrid import limits
from hybrid.algebra.field import plane_factors, primitive
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, degree_in, plane_degree
from hybrid.algebra.univariate import remainders
from hybrid.deadline import check_deadline

Product = list[tuple[Poly, int]]

# With no more terms than this there is nothing to gain.
_SHORT = 4
# Past this degree, the squarefree parts of a fibre take seconds, so only two fibres are taken apart.
_RANKED_DEGREE = 100
# Any line will do that passes through no special point. At one that does, the result is only longer.
_LINE = 7


def compact_fibres(R: Frac) -> tuple[Product, Product]:
    """The two shortest fibres found, each as its factors over K with their powers."""
    fibres = [R.num, R.den]
    if max(len(R.num), len(R.den)) > _SHORT:
        levels: list[Frac] = []
        for level in (*_critical_levels(R, Y), *_critical_levels(R, X)):
            if level and level not in levels:
                levels.append(level)
        fibres += [R.num * level.den - R.den * level.num for level in levels]
    if R.degree > _RANKED_DEGREE:
        fibres = sorted(fibres, key=_likely_terms)[:2]
    shorter, longer = sorted(map(_factored, fibres), key=lambda product: sum(len(p) for p, _ in product))[:2]
    return (longer, shorter) if _degree(longer) >= _degree(shorter) else (shorter, longer)


def _likely_terms(fibre: Poly) -> int:
    """The likely number of terms in the squarefree parts of a fibre, judged by their degrees on two lines."""
    sizes: dict[int, int] = defaultdict(lambda: 1)
    for var in (X, Y):
        for part, power in fibre.subs({1 - var: _LINE}).factor_squarefree()[1]:
            sizes[int(power)] *= degree_in(part, var) + 1
    return min(sum(sizes.values()) // 2, len(fibre))


def _degree(product: Product) -> int:
    return sum(plane_degree(p) * n for p, n in product)


def _critical_levels(R: Frac, var: int) -> Iterator[Frac]:
    """The critical values in K of R, along a line on which only this variable varies."""
    P, Q = (part.subs({1 - var: _LINE}) for part in (R.num, R.den))
    if Q.is_zero():
        return
    on_line = Frac(P, Q)
    slope = on_line.derivative(var)
    for factor, _ in plane_factors(slope.num) if slope else []:
        finite = degree_in(factor, var) > 0 and not divmod(Q, factor)[1].is_zero()
        if finite:
            level = remainders(on_line, factor, var)
            if level.is_constant():
                yield level


def _factored(fibre: Poly) -> Product:
    product = []
    check_deadline()
    for part, power in fibre.factor_squarefree()[1]:
        factors = plane_factors(part) if plane_degree(part) <= limits.SPLIT_FIBRE_DEGREE else [(part, 1)]
        product += [(primitive(factor), int(power)) for factor, _ in factors]
    return product
