"""The largest value of one unknown under homogeneous linear equations, by the simplex method in exact arithmetic.

The programmes have a few free unknowns, so a floating-point solver would save no time, and its answer would have to be
made exact. Bland's rule keeps the method from cycling, since the start at zero is highly degenerate.
"""

from collections.abc import Collection, Sequence

from flint import fmpq

from hybrid.deadline import check_deadline

# A basic variable as a combination of the others. The key `_ONE` holds its constant term.
_Form = dict[int, fmpq]
_ONE = -1


def bounding_weights(
    echelon: Sequence[Sequence[fmpq]], count: int, target: int, limited: Collection[int]
) -> list[fmpq] | None:
    """Weights w for which the equations give z[target] = Σ w·z, or None if that unknown has no bound.

    All unknowns are at least 0, and the `limited` ones at most 1. Only those have positive weights, whose sum is the
    largest value of the target. The equations are a reduced echelon basis.
    """
    basic: dict[int, _Form] = {}
    for row in echelon:
        pivot, *others = (n for n, entry in enumerate(row) if entry)
        basic[pivot] = {n: -row[n] for n in others}
    # The variable count + n is the slack 1 − z[n].
    for n in sorted(limited):
        basic[count + n] = {_ONE: fmpq(1), **{key: -c for key, c in basic.get(n, {n: fmpq(1)}).items()}}
    objective = dict(basic.get(target, {target: fmpq(1)}))
    while (entering := min((n for n, c in objective.items() if n != _ONE and c > 0), default=None)) is not None:
        check_deadline()
        room = [
            (-form.get(_ONE, fmpq(0)) / form[entering], n) for n, form in basic.items() if form.get(entering, 0) < 0
        ]
        if not room:
            return None
        _, leaving = min(room)
        form = basic.pop(leaving)
        scale = -1 / form.pop(entering)
        solved = {leaving: -scale, **{key: c * scale for key, c in form.items()}}
        for other in (objective, *basic.values()):
            _substitute(other, entering, solved)
        basic[entering] = solved
    return [objective.get(n, fmpq(0)) - objective.get(count + n, fmpq(0)) for n in range(count)]


def _substitute(form: _Form, variable: int, value: _Form) -> None:
    weight = form.pop(variable, None)
    if weight:
        for key, c in value.items():
            form[key] = form.get(key, fmpq(0)) + weight * c
