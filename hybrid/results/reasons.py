"""The `reason` of an absence, which is its heading: the sentence for some bounds, and what qualifies it.

`check` reads the sentence back, so that a record cannot say more than its proof shows. Stored records hold these very
words.
"""

import re
from collections.abc import Mapping

import sympy

from hybrid.algebra.foliation import KINDS
from hybrid.results import Absent, Assumption, Change
from hybrid.symbolic.constants import Constants, Independence, constants_of, is_constant
from hybrid.symbolic.printing import text

Bounds = Mapping[str, int | str]

INDEPENDENT = "independent"
_GENERIC = " (generic)"
_ASSUMING = ", assuming that "
_IN_VARIABLES = ", in the variables "
# An expression as it is printed has spaces only round a sign and after a comma. The order of its terms may differ
# between versions of SymPy.
_FORMULA = r"[^ ]+(?:(?: [-+]|,) [^ ]+)*"


def statement_of(task: str, bounds: Bounds) -> str:
    """What an absence of curves, of an integrating factor or of a first integral says for these bounds."""
    degree = bounds["degree"]
    if task == "curves":
        return f"no invariant curve of degree at most {degree}"
    if task == "integrating-factor":
        return f"no integrating factor of degree at most {degree} (k at most {bounds['max_k']})"
    if bounds["kind"] == "rational":
        return f"no rational first integral of degree at most {degree}"
    wider = [f"Darbouxian (k at most {bounds['max_k']})", "Liouvillian", "Riccati"][: KINDS.index(str(bounds["kind"]))]
    return (
        f"no rational first integral of degree at most {bounds['rational_degree']}, "
        f"and no {' or '.join(wider)} one of degree at most {degree}"
    )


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
    numbers = [int(digits) for digits in re.findall("[0-9]{1,18}", match[1])]
    readings: list[Bounds] = []
    if len(numbers) == 1:
        readings = [{"degree": numbers[0], "kind": "rational", "max_k": 0}]
    elif len(numbers) == 2:
        readings = [{"degree": numbers[0], "kind": "rational", "max_k": numbers[1]}]
    elif len(numbers) == 3:
        named = dict(zip(("rational_degree", "max_k", "degree"), numbers, strict=True))
        readings = [{**named, "kind": kind} for kind in KINDS]
    return next((bounds for bounds in readings if statement_of(result.task, bounds) == match[1]), None)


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
