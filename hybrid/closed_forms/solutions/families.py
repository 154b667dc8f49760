"""What a general solution leaves out when its constants are real, and its roots are the principal ones."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from hybrid.symbolic.expressions import distinct_nodes
from hybrid.symbolic.printing import brief

_LONGEST = 80


def notes_on_real_constants(formulas: Sequence[Expr], constants: Sequence[Symbol], x: Symbol) -> list[str]:
    """A note for each function of the constants alone that has a cut, and for each root of odd index that has one."""
    notes = []
    for node in (node for formula in formulas for node in distinct_nodes(formula)):
        is_root = node.is_Pow and node.exp.is_Rational and node.exp.q > 1
        if not (is_root or isinstance(node, sympy.log)) or not node.has(*constants):
            continue
        inside = brief(node.args[0], _LONGEST)
        if is_root and node.exp.q % 2:
            notes.append(f"where {inside} < 0, the real solution has the real root, and not the principal one")
        elif not node.has(x) and not node.args[0].is_nonnegative:
            notes.append(f"real constants give only the solutions with {inside} > 0; the others need complex ones")
    return list(dict.fromkeys(notes))
