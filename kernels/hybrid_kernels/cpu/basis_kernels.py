"""One step of the order basis, forwards and backwards. `order_basis` explains the algorithm.

Residues are float64 integers of size at most p/2 + 2. At most MAX_PANEL products are added before a reduction, so
every value is below 2^53 and exact. Residuals have shape (orders, rows). `degrees[row]` is −1 for a row not in use.
"""

import numpy as np

from hybrid_kernels.cpu.jit import kernel
from hybrid_kernels.interface import MAX_PANEL, Array

# What a step does to a row before pivot rows are added to it.
KEEP, TIMES_T, TIMES_U, UNUSED = 0, 1, 2, 3


@kernel
def _reduce(value: float, p: float, reciprocal: float) -> float:
    return value - p * np.rint(value * reciprocal)


@kernel
def _invert(value: float, p: int) -> float:
    a, b, s, t = int(value) % p, p, 1, 0
    while b:
        quotient = a // b
        a, b, s, t = b, a - quotient * b, t, s - quotient * t
    return _reduce(float(s), float(p), 1.0 / p)


@kernel
def survey(residuals: Array, degrees: Array, bound: int) -> tuple[int, int, int]:
    """Lower the bound to the degree of any relation, and drop the rows above it.

    Returns the bound, the first order at which a row is not zero (the length if none is), and the least degree.
    """
    length, rows = residuals.shape
    valuations = np.zeros(rows, np.int64)
    for row in range(rows):
        if degrees[row] >= 0:
            while valuations[row] < length and residuals[valuations[row], row] == 0:
                valuations[row] += 1
            if valuations[row] == length:
                bound = min(bound, degrees[row])
    start, least = length, bound
    for row in range(rows):
        if degrees[row] > bound:
            degrees[row] = -1
        if degrees[row] >= 0:
            start, least = min(start, valuations[row]), min(least, degrees[row])
    return bound, start, least


@kernel
def gather(residuals: Array, frontier: Array, p: int) -> Array:
    """The residuals of the frontier rows, as series (width, orders) of int32 in [0, p)."""
    out = np.empty((len(frontier), len(residuals)), np.int32)
    for i in range(len(frontier)):
        for order in range(len(residuals)):
            value = residuals[order, frontier[i]]
            out[i, order] = value + p if value < 0 else value
    return out


@kernel
def _subtract_rows(panel: Array, target: int, factors: Array, start: int, stop: int, first_column: int) -> None:
    """panel[target] −= Σ factors[j]·panel[j] for start ≤ j < stop, four at a time to spare stores."""
    out = panel[target, first_column:]
    j = start
    while j + 4 <= stop:
        a, b = panel[j, first_column:], panel[j + 1, first_column:]
        c, d = panel[j + 2, first_column:], panel[j + 3, first_column:]
        fa, fb, fc, fd = factors[j], factors[j + 1], factors[j + 2], factors[j + 3]
        for i in range(out.size):
            out[i] = out[i] - fa * a[i] - fb * b[i] - fc * c[i] - fd * d[i]
        j += 4
    for last in range(j, stop):
        a, fa = panel[last, first_column:], factors[last]
        for i in range(out.size):
            out[i] -= fa * a[i]


@kernel
def echelon(panel: Array, degrees: Array, degree: int, p: int) -> Array:
    """Reduce the leading lines of the panel for as long as their pivots have one degree. Returns the pivots.

    A pivot is the first column of least degree, among those that have one. `degree` is that of earlier pivots, or −1.
    Columns left of the first that is not a pivot are not brought to their final form, since nothing reads them.
    """
    modulus, reciprocal = float(p), 1.0 / p
    pivots, factors = np.empty(len(panel), np.int64), np.empty(len(panel))
    count = 0
    settled = np.zeros(len(panel) + 1, np.int64)  # Line j is zero left of column settled[j].
    for order in range(len(panel)):
        line = panel[order]
        for start in range(0, order, 4):
            stop = min(start + 4, order)
            for j in range(start, stop):
                value = line[pivots[j]]
                for earlier in range(start, j):
                    value -= factors[earlier] * panel[earlier, pivots[j]]
                factors[j] = _reduce(value, modulus, reciprocal)
            _subtract_rows(panel, order, factors, start, stop, settled[start])
        for i in range(line.size):
            line[i] = _reduce(line[i], modulus, reciprocal)
        pivot = -1
        for row in range(len(degrees)):
            if line[row] != 0 and (pivot < 0 or degrees[row] < degrees[pivot]):
                pivot = row
        if pivot < 0 or (degree >= 0 and degrees[pivot] != degree):
            break
        degree = degrees[pivot]
        unit = _invert(line[pivot], p)
        for i in range(line.size):
            line[i] = _reduce(line[i] * unit, modulus, reciprocal)
        pivots[count] = pivot
        settled[count + 1] = settled[count] + (pivot == settled[count])
        count += 1
    for order in range(count - 2, -1, -1):
        for j in range(order + 1, count):
            factors[j] = panel[order, pivots[j]]
        _subtract_rows(panel, order, factors, order + 1, count, settled[count])
        line = panel[order, settled[count] :]
        for i in range(line.size):
            line[i] = _reduce(line[i], modulus, reciprocal)
    return pivots[:count]


@kernel
def take_strip(panel: Array, first: int, stop: int, left: int, pivots: Array, p: int) -> Array:
    """panel[first:stop, left:], reduced, with zeros in the columns of earlier pivots."""
    modulus, reciprocal = float(p), 1.0 / p
    strip = np.empty((stop - first, panel.shape[1] - left))
    for order in range(len(strip)):
        line, source = strip[order], panel[first + order, left:]
        for i in range(line.size):
            line[i] = _reduce(source[i], modulus, reciprocal)
        for pivot in pivots:
            if pivot >= left:
                line[pivot - left] = 0
    return strip


@kernel
def factors_of(panel: Array, lines: Array, pivots: Array, p: int) -> Array:
    """The entries at these lines and columns, reduced."""
    out = np.empty((len(lines), len(pivots)))
    for i in range(len(lines)):
        for j in range(len(pivots)):
            out[i, j] = _reduce(panel[lines[i], pivots[j]], float(p), 1.0 / p)
    return out


@kernel
def subtract_lines(panel: Array, lines: Array, product: Array) -> None:
    """Subtract the product from the last columns of these lines."""
    for i in range(len(lines)):
        line, source = panel[lines[i], panel.shape[1] - product.shape[1] :], product[i]
        for j in range(line.size):
            line[j] -= source[j]


@kernel
def reduce_in_place(matrix: Array, p: int) -> None:
    modulus, reciprocal = float(p), 1.0 / p
    flat = matrix.ravel()
    for i in range(flat.size):
        flat[i] = _reduce(flat[i], modulus, reciprocal)


@kernel
def add_and_reduce(out: Array, lines: Array, columns: int, p: int) -> None:
    """Add the first columns of `lines` to as many lines of `out`, and reduce all of it."""
    for i in range(len(lines)):
        line, source = out[i], lines[i]
        for j in range(columns):
            line[j] += source[j]
    reduce_in_place(out, p)


@kernel
def store(target: Array, first: int, values: Array, transposed: bool, p: int) -> None:
    """Reduce values[i, j] into target[first + i, j], or into target[j, first + i]. Each of these is a line."""
    modulus, reciprocal = float(p), 1.0 / p
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            line, source = target[j, first + i] if transposed else target[first + i, j], values[i, j]
            for n in range(line.size):
                line[n] = _reduce(source[n], modulus, reciprocal)


@kernel
def widen(out: Array, residuals: Array, spawned: Array, p: int, count: int, first: int) -> None:
    """Some orders of the residuals, with `spawned` (rows, orders), in [0, p), as their last rows."""
    kept = out.shape[1] - len(spawned)
    for order in range(first, min(first + count, len(out))):
        line, source = out[order], residuals[order]
        for row in range(kept):
            line[row] = source[row]
        for row in range(len(spawned)):
            value = spawned[row, order]
            line[kept + row] = value - p if 2 * value > p else value


@kernel
def open_panel(residuals: Array, spawned: Array, degrees: Array, start: int) -> Array:
    """The panel of one step.

    Each line holds one order of the rows, of t times the rows, and of `spawned`, which is u times the frontier.
    """
    length, rows = residuals.shape
    width = len(spawned)
    panel = np.zeros((min(rows, length - start, MAX_PANEL), 2 * rows + width))
    for order in range(len(panel)):
        for row in range(rows):
            if degrees[row] >= 0:
                panel[order, row] = residuals[start + order, row]
                if order:
                    panel[order, rows + row] = residuals[start + order - 1, row]
        for i in range(width):
            panel[order, 2 * rows + i] = spawned[i, start + order]
    return panel


@kernel
def close_panel(
    panel: Array, pivots: Array, degrees: Array, frontier: Array, bound: int, new_rows: int
) -> tuple[Array, Array]:
    """The matrix (rows, new_rows) of pivot rows to add, and each new row's action. Updates degrees and frontier."""
    width = len(frontier)
    rows = (panel.shape[1] - width) // 2
    actions, columns = np.empty(new_rows, np.int64), np.arange(new_rows)
    for row in range(new_rows):
        actions[row] = KEEP if degrees[row] >= 0 else UNUSED
    for row in pivots:
        if degrees[row] == bound:
            degrees[row], actions[row] = -1, UNUSED
            continue
        degrees[row] += 1
        actions[row], columns[row] = TIMES_T, rows + row
        if frontier[row % width] == row:
            child = frontier[row % width] = row + width
            degrees[child], actions[child], columns[child] = degrees[row], TIMES_U, 2 * rows + row % width
    matrix = np.zeros((rows, new_rows))
    for order in range(len(pivots)):
        for row in range(new_rows):
            if actions[row] != UNUSED:
                matrix[pivots[order], row] = -panel[order, columns[row]]
    return matrix, actions


@kernel
def finish_step(out: Array, residuals: Array, spawned: Array, actions: Array, offset: int, p: int) -> None:
    """Add each row's own term to out = residuals[offset:] @ matrix, and reduce. offset is at least 1."""
    modulus, reciprocal = float(p), 1.0 / p
    rows, width = residuals.shape[1], len(spawned)
    regular = 0  # In a generic step every old row is multiplied by t, and that loop vectorises.
    while regular < rows and actions[regular] == TIMES_T:
        regular += 1
    for n in range(len(out)):
        line, before = out[n], residuals[offset + n - 1]
        for row in range(regular):
            line[row] = _reduce(line[row] + before[row], modulus, reciprocal)
        for row in range(regular, line.size):
            value = line[row]
            if actions[row] == TIMES_T:
                value += before[row]
            elif actions[row] == KEEP:
                value += residuals[offset + n, row]
            elif actions[row] == TIMES_U:
                value += spawned[row % width, offset + n]
            line[row] = _reduce(value, modulus, reciprocal)


@kernel
def undo_step(out: Array, later: Array, actions: Array, width: int, x0: int, y0: int, p: int) -> None:
    """Rewrite a combination of the rows after a step as one of the rows before it.

    Both have shape (monomials in x and y, rows), and `out` enters as later @ matrix.T, padded with zeros. A row that
    was multiplied by t or u has a multiplier of lower degree, so no term falls outside `out`.
    """
    degree = 0
    for monomial in range(len(later)):
        if monomial == (degree + 1) * (degree + 2) // 2:
            degree += 1
        for row in range(len(actions)):
            value = later[monomial, row]
            if value == 0:
                continue
            if actions[row] == TIMES_T:
                out[monomial, row] -= x0 * value
                out[monomial + degree + 1, row] += value
            elif actions[row] == TIMES_U:
                out[monomial, row - width] -= y0 * value
                out[monomial + degree + 2, row - width] += value
            elif actions[row] == KEEP:
                out[monomial, row] += value
    reduce_in_place(out, p)


@kernel
def undo_spawning(combination: Array, rows: int, width: int, y0: int, p: int) -> None:
    """Each row from `rows` on is u times the one `width` before it. Move its multiplier there, by Horner's rule."""
    modulus, reciprocal = float(p), 1.0 / p
    degree = 0
    # Times y, a monomial moves forwards, so each is complete when its turn comes.
    for monomial in range(len(combination)):
        if monomial == (degree + 1) * (degree + 2) // 2:
            degree += 1
        line = combination[monomial]
        for row in range(line.size - 1, rows - width - 1, -1):
            value = line[row] = _reduce(line[row], modulus, reciprocal)
            if row >= rows and value != 0:
                line[row - width] -= y0 * value
                combination[monomial + degree + 2, row - width] += value
