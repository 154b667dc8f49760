"""A short way to write a rational first integral.

Any two fibres of the pencil give a first integral. The multiple components of all fibres divide the polynomial
(P_y Q − P Q_y)/den F, so its factors lead to the fibres that are products of powers.
"""

from hybrid.algebra.field import plane_coefficients, plane_factors, primitive
from hybrid.algebra.foliation import Foliation
from hybrid.algebra.fraction import Frac, Poly, Y, plane_degree
from hybrid.algebra.univariate import pole_order
from hybrid.deadline import check_deadline

Product = list[tuple[Poly, int]]

# With no more terms than this there is nothing to gain.
_SHORT = 4


def compact_fibres(foliation: Foliation, R: Frac) -> tuple[Product, Product]:
    """The two shortest fibres found, each as its factors over K with their powers."""
    P, Q = R.num, R.den
    fibres: list[tuple[Poly, list[Poly]]] = [(primitive(P), []), (primitive(Q), [])]
    if max(len(P), len(Q)) > _SHORT:
        critical = (P.derivative(Y) * Q - P * Q.derivative(Y)) / foliation.F.den
        for component, _ in plane_factors(critical):
            check_deadline()
            if (fibre := _fibre_through(component, P, Q)) is None:
                continue
            if not any(fibre == known for known, _ in fibres):
                fibres.append((fibre, []))
            next(components for known, components in fibres if known == fibre).append(component)
    products = sorted((_factored(*fibre) for fibre in fibres), key=lambda product: sum(len(p) for p, _ in product))
    shorter, longer = products[:2]
    return (longer, shorter) if _degree(longer) >= _degree(shorter) else (shorter, longer)


def _degree(product: Product) -> int:
    return sum(plane_degree(p) * n for p, n in product)


def _fibre_through(component: Poly, P: Poly, Q: Poly) -> Poly | None:
    """The member of the pencil over K that the component divides."""
    lead = plane_coefficients(component)[-1]
    # Scaled so that the division is one over K, when there are parameters in the leading coefficient.
    scale = lead ** (0 if lead.is_constant() else max(plane_degree(P), plane_degree(Q)) + 1)
    top, bottom = (divmod(poly * scale, component)[1] for poly in (P, Q))
    if top.is_zero() or bottom.is_zero():
        return primitive(P if top.is_zero() else Q)
    a, b = plane_coefficients(top)[-1], plane_coefficients(bottom)[-1]
    return primitive(P * b - Q * a) if top * b == bottom * a else None


def _factored(fibre: Poly, components: list[Poly]) -> Product:
    product = []
    for component in components:
        power = pole_order(Frac(fibre) ** -1, component)
        fibre = fibre / component**power
        product.append((component, power))
    check_deadline()
    return [(primitive(p), n) for p, n in (*product, *plane_factors(fibre))]
