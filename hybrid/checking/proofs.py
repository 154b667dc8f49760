"""What every stored proof needs: whole bounds, independent constants, and a place at which to compute."""

from collections.abc import Sequence

from flint import fmpz

from hybrid.algebra.primes import residue
from hybrid.errors import InputError
from hybrid.results import Assumption, CurvatureTest
from hybrid.results.reasons import INDEPENDENT, Bounds
from hybrid.symbolic.constants import Constants, Independence
from hybrid.symbolic.printing import stored
from hybrid.symbolic.space import Space


def whole_bound(bounds: Bounds, name: str, most: int) -> int:
    value = bounds.get(name)
    if not isinstance(value, int) or not 0 <= value <= most:
        raise InputError(f"the bounds must give {name} as a whole number from 0 to {most:,}")
    return value


def are_independent(constants: Constants, assumptions: Sequence[Assumption] = ()) -> bool:
    """Whether the generators are known to be algebraically independent, or are assumed to be and may be."""
    if constants.independence is Independence.UNKNOWN:
        return any(own.kind == INDEPENDENT and constants.generators.keys() <= set(own.constants) for own in assumptions)
    return constants.independence is Independence.PROVED


def place_of(test: CurvatureTest, space: Space, assumptions: Sequence[Assumption]) -> list[int] | None:
    """The images of the parameters and of α, or None if the test is at no place of this space."""
    p = test.prime
    if p < 3 or not fmpz(p).is_prime() or len(test.point) != 2 or not are_independent(space.constants, assumptions):
        return None
    names = [stored(parameter) for parameter in space.parameters]
    if not set(names) <= test.values.keys():
        return None
    constants = [test.values[name] % p for name in names]
    minimal = space.field.minimal
    if minimal is None:
        return constants
    if test.root is None or minimal.denom() % p == 0 or residue(minimal(test.root % p), p):
        return None
    return [*constants, test.root % p]
