"""From a value mod p, at which a curve is invariant, to the algebraic number that it is the image of."""

from flint import fmpz_poly

from hybrid.algebra.p_adic import lifted_root, short_relation
from hybrid.algebra.primes import residues
from hybrid.modular.hensel import Hensel, Residues
from hybrid.modular.lanes import Place
from hybrid.search.curves.divisor import ModularCurve
from hybrid.search.special.family import Family, irreducible_factors

# A polynomial of degree n is recognised if its coefficients have a little under 1/(n + 1) of the bits.
PRECISIONS = (128, 512, 2048)
HIGHEST_DEGREE = 16


class Unrecognised(Exception):
    """The value lifts, but is too large a number."""


class Singular(Exception):
    """The curve cannot be lifted, since it is multiple in more than one way, or moves with the value."""


def lift_value(family: Family, place: Place, curve: ModularCurve) -> fmpz_poly | None:
    """The minimal polynomial of the value at which the curve lifts, or None if the curve exists only mod p."""
    p, (start,) = place.prime, place.values
    lifter = Hensel(_field(family, place, p), curve.polynomial, curve.cofactor, family.D.degree - 1, start)
    if not lifter.is_liftable:
        raise Singular
    for bits in PRECISIONS:
        digits = bits // (p.bit_length() - 1) + 1
        modulus = p**digits
        lift = lifter.lift(_field(family, place, modulus), digits)
        if lift is None:
            return None
        for degree in range(1, HIGHEST_DEGREE + 1):
            relation = short_relation([pow(lift.value, n, modulus) for n in range(degree + 1)], modulus)
            for factor in irreducible_factors(fmpz_poly(relation)) if relation else ():
                if factor(lift.value) % p ** (digits // 2) == 0:
                    return factor
    raise Unrecognised


def _field(family: Family, place: Place, modulus: int) -> tuple[Residues, Residues]:
    minimal = family.field.minimal
    roots = [] if minimal is None else [lifted_root(minimal, place.root, modulus)]
    return residues(family.D.A, modulus, roots), residues(family.D.B, modulus, roots)
