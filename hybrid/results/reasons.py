"""The `reason` of an absence, which is its heading: the sentence for some bounds, and what qualifies it.

`check` reads the sentence back, so that a record cannot say more than its proof shows. Stored records hold these very
words.
"""

import re
from collections.abc import Collection, Mapping
from itertools import product

import sympy

from hybrid.algebra.foliation import KINDS, IntegralClass
from hybrid.results import Absent, Assumption, Change, Result
from hybrid.symbolic.constants import Constants, Independence, constants_of, is_constant
from hybrid.symbolic.printing import text

Bounds = Mapping[str, int | str]

INDEPENDENT = "independent"
_ANY_DEGREE = ", of any degree"
_NUMBERS = ("degree", "rational_degree", "max_k")
_GENERIC = " (generic)"
_ASSUMING = ", assuming that "
_IN_VARIABLES = ", in the variables "
# An expression as it is printed has spaces only round a sign and after a comma. The order of its terms may differ
# between versions of SymPy.
_FORMULA = r"[^ ]+(?:(?: [-+]|,) [^ ]+)*"


def statement_of(task: str, bounds: Bounds, any_degree: Collection[str] = ()) -> str:
    """What an absence of curves, of an integrating factor or of a first integral says."""
    degree = bounds["degree"]
    if task == "curves":
        return (
            f"no invariant curve{_ANY_DEGREE}"
            if "curves" in any_degree
            else f"no invariant curve of degree at most {degree}"
        )
    if task == "integrating-factor":
        if "liouvillian" in any_degree:
            return f"no integrating factor and {theorem_of(any_degree)}"
        return f"no integrating factor of degree at most {degree} (k at most {bounds['max_k']})"
    kinds = KINDS[: KINDS.index(str(bounds["kind"])) + 1]
    rational_degree = bounds["rational_degree" if len(kinds) > 1 else "degree"]
    first = (
        theorem_of(set(any_degree) & set(kinds)) or f"no rational first integral of degree at most {rational_degree}"
    )
    wider = [kind.title() for kind in kinds[1:] if kind not in any_degree]
    names = [f"{name} (k at most {bounds['max_k']})" if name == "Darbouxian" else name for name in wider]
    return f"{first}, and no {' or '.join(names)} one of degree at most {degree}" if names else first


def theorem_of(any_degree: Collection[str]) -> str | None:
    """The sentence for the widest class that has no member of any degree."""
    kinds = [kind for kind in KINDS if kind in any_degree]
    return f"no {IntegralClass(kinds[-1]).name}{_ANY_DEGREE}" if kinds else None


def theorem_beside(result: Result) -> str | None:
    """The sentence on first integrals that a result has proved, unless its heading says or implies that already."""
    theorem = theorem_of(result.any_degree)
    if theorem is None or result.task == "curves" or (isinstance(result, Absent) and theorem in result.reason):
        return None
    has_parameters = any(not is_constant(parameter, ()) for parameter in result.parameters)
    return qualified(theorem, result.change, has_parameters, None)


def qualified(statement: str, change: Change | None, is_generic: bool, assumption: Assumption | None) -> str:
    if change:
        statement += _IN_VARIABLES + names_of(change)
    if is_generic:
        statement += _GENERIC
    if assumption:
        statement += _ASSUMING + str(assumption)
    return statement


def names_of(change: Change) -> str:
    pairs = zip(change.variables, change.functions, strict=True)
    return " and ".join(text(new) if new == function else f"{new} = {text(function)}" for new, function in pairs)


def stated_bounds(result: Absent) -> Bounds | None:
    """The bounds that the reason names. None if it says anything else, or lacks a qualification that it needs."""
    if result.reason == Absent.reason and not result.assumptions:
        return result.bounds
    match = re.fullmatch(f"(.*?){_qualifications(result)}", result.reason)
    if match is None:
        return None
    for kind, any_degree in product(KINDS, (result.any_degree, ())):
        # The sentence for this reading, with a mark in the place of each number.
        marks = {name: f"<{name}>" for name in _NUMBERS}
        sentence = re.escape(statement_of(result.task, {**marks, "kind": kind}, any_degree))
        numbers = re.fullmatch(re.sub("<([a-z_]+)>", r"(?P<\1>[0-9]{1,18})", sentence), match[1])
        if numbers:
            return {
                **dict.fromkeys(_NUMBERS, 0),
                **{name: int(n) for name, n in numbers.groupdict().items()},
                "kind": kind,
            }
    return None


def _qualifications(result: Absent) -> str:
    """A pattern for what must follow the statement."""
    pattern = ""
    if result.change:
        variable = f"[^ ]+(?: = {_FORMULA})?"
        pattern += f"{_IN_VARIABLES}(?:{re.escape(names_of(result.change))}|{variable} and {variable})"
    has_parameters = sympy.Tuple(*result.problem.values()).free_symbols - set(result.variables)
    pattern += f"(?:{re.escape(_GENERIC)}){'' if has_parameters else '?'}"
    assumed = f"{_FORMULA}(?: is transcendental| and {_FORMULA} are algebraically independent)"
    return pattern + f"(?:{_ASSUMING}{assumed}){'' if result.assumptions else '?'}"


def assumption_about(constants: Constants) -> Assumption | None:
    """What an absence assumes, if its search took the generators of these constants for free parameters."""
    if constants.independence is Independence.PROVED:
        return None
    return Assumption(INDEPENDENT, tuple(constants.generators))


def derived_assumptions(result: Absent) -> tuple[Assumption, ...]:
    """The `assumptions` of an absence that was stored without them. Its `parameters` name the generators."""
    generators = tuple(parameter for parameter in result.parameters if is_constant(parameter, ()))
    if not generators:
        return ()
    known = constants_of(frozenset(generators))
    is_proved = known.independence is Independence.PROVED and len(known.generators) == len(generators)
    return () if is_proved and _ASSUMING not in result.reason else (Assumption(INDEPENDENT, generators),)
