"""The recurrence of `darboux`. Residues are float64 integers of size at most p/2 + 2."""

import numpy as np

from hybrid_kernels.cpu.jit import kernel
from hybrid_kernels.interface import MAX_PANEL, Array


@kernel
def _reduce(value: float, p: float, reciprocal: float) -> float:
    return value - p * np.rint(value * reciprocal)


@kernel
def advance_row(rows: Array, excess: Array, terms: Array, k: int, degree: int, scale: float, p: int) -> None:
    """Solve for the coefficients of t^k, as combinations of some unknowns. scale is −1/(k·den[0, 0]).

    rows[k mod depth, j] is the coefficient of t^k·u^j, and has shape (depth, height + 1, unknowns). The equations past
    the last coefficient of this row go to `excess`, which enters as zeros. A term (di, dj, a, b, c) stands for
    (a·i + b·j + c) times the coefficient of t^i·u^j, where i = k − di, in the equation for the coefficient j + dj.
    """
    modulus, reciprocal = float(p), 1.0 / p
    depth, height = rows.shape[0], rows.shape[1] - 1
    last = min(height, degree - k)
    for equation in range(max(last + 1, 0) + len(excess)):
        total = rows[k % depth, equation] if equation <= last else excess[equation - max(last + 1, 0)]
        for n in range(total.size):
            total[n] = 0
        for index in range(len(terms)):
            i, j = k - terms[index, 0], equation - terms[index, 1]
            if i >= 0 and 0 <= j <= min(height, degree - i):
                weight = _reduce(terms[index, 2] * i + terms[index, 3] * j + terms[index, 4], modulus, reciprocal)
                source = rows[i % depth, j]
                for n in range(total.size):
                    total[n] += weight * source[n]
            if index % MAX_PANEL == MAX_PANEL - 1:
                for n in range(total.size):
                    total[n] = _reduce(total[n], modulus, reciprocal)
        for n in range(total.size):
            total[n] = _reduce(_reduce(total[n], modulus, reciprocal) * scale, modulus, reciprocal)
