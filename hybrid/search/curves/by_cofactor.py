"""The polynomials over the coefficient field that have a known cofactor."""

from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.linear_equations import Operator, Unknown, solutions
from hybrid.algebra.polynomial import Poly
from hybrid.algebra.vector_field import VectorField
from hybrid.modular.darboux import MAX_HEIGHT, Kernel, KernelImages
from hybrid.modular.lifting import Lifter, Refuted, Unliftable
from hybrid.modular.session import Session

# Below this degree an exact elimination is over before the kernels have been lifted, or even loaded.
_LIFTED_DEGREE = 20


def kernel_images(
    session: Session, field: Field, D: VectorField, kernel: Kernel, chosen: slice = slice(None)
) -> KernelImages:
    """The source of the images of a kernel whose cofactor is for D. The rates of D are coprime, and A is not zero."""
    F = Frac(D.B, D.A, coprime=True)
    return KernelImages(session, field, F, [kernel._replace(cofactor=kernel.cofactor * (F.den / D.A))], chosen)


def curve_with(session: Session, field: Field, D: VectorField, kernel: Kernel, which: int = 0) -> Poly | None:
    """One certified vector of the basis of a kernel, counted from the latest leading term. None if there is none."""

    def certified(parts: list[Poly], _: Poly) -> Poly | None:
        return parts[0] if not parts[0].is_zero() and D(parts[0]) == kernel.cofactor * parts[0] else None

    if (kernel.degree >= _LIFTED_DEGREE or kernel.dimension > 1) and kernel.box.height <= MAX_HEIGHT:
        try:
            return Lifter(
                session, field, kernel_images(session, field, D, kernel, slice(which, which + 1)), certified
            ).run()
        except Refuted:
            return None
        except Unliftable:
            # A kernel that is larger than was thought is left to the exact elimination, if any vector of it will do.
            if kernel.dimension > 1:
                return None
    found = solutions(field, [Unknown(kernel.degree, [Operator(-kernel.cofactor, D)])])
    return certified(found[0], D.A) if found else None
