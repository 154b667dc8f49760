"""hybrid and the systems beside it, each as a function from a case to "closed", "open", "absent" or "failed"."""

import re
import shutil
import subprocess
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, NamedTuple

import sympy
from worker import Solver

import hybrid

x, y = sympy.symbols("x y")
f = sympy.Function("y")(x)


class Case(NamedTuple):
    """The integrand, or the F of y' = F."""

    expr: sympy.Expr
    is_integral: bool

    @property
    def equation(self) -> sympy.Expr:
        return f.diff(x) - self.expr.subs(y, f)


WARM_UP = [Case(y**2 + 1, False), Case(y / x + x, False), Case(x * sympy.log(x), True)]


def verdict(answer: Any) -> str:
    answers = sympy.Tuple(*answer) if isinstance(answer, list | tuple) else sympy.Tuple(answer)
    return "closed" if answers and not answers.has(sympy.Integral, sympy.Order, sympy.Derivative) else "open"


def with_hybrid(case: Case) -> str:
    if case.is_integral:
        result = hybrid.integrate(case.expr, x, threads=1)
    else:
        result = hybrid.dsolve(case.equation, f, threads=1)
    if not result:
        return "absent"
    return "open" if result.expr is None else verdict(result.expr)


def with_sympy(case: Case) -> str:
    return verdict(sympy.integrate(case.expr, x) if case.is_integral else sympy.dsolve(case.equation, f))


def with_extras(case: Case) -> str:
    from sympy_extras.solvers import dsolve_first_order

    answer = None if case.is_integral else dsolve_first_order(case.equation, f)
    return "failed" if answer is None else verdict(answer)


class Maxima:
    """One running Maxima with its solver loaded, so that a case pays for neither."""

    _NAMES = (("pi", "%pi"), ("I", "%i"), ("E", "%e"), ("LambertW", "lambert_w"))
    # Maxima stops to ask about signs and special values. It is told what holds in a generic case.
    _REPLIES = (("positive", "positive"), ("nonzero", "nonzero"), ("negative", "negative"))

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            ["maxima", "--very-quiet"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, errors="replace"
        )
        self._evaluate("(display2d: false, linel: 100000, load(contrib_ode))")

    def __call__(self, case: Case) -> str:
        text = str(case.expr).replace("**", "^")
        for in_sympy, in_maxima in self._NAMES:
            text = re.sub(rf"\b{in_sympy}\b", in_maxima, text)
        call = f"integrate({text}, x)" if case.is_integral else f"contrib_ode('diff(y, x) = {text}, y, x)"
        answer = self._evaluate(call)
        if answer in ("[]", "[[]]") or "false" in answer:
            return "failed"
        return "open" if "integrate" in answer or "'diff" in answer else "closed"

    def _evaluate(self, call: str) -> str:
        """The value in a list, which is empty after an error."""
        assert self.process.stdout is not None
        self._send(f'print("ANSWER", string(errcatch({call})))$')
        for line in self.process.stdout:
            if line.startswith("ANSWER"):
                return line.removeprefix("ANSWER").strip()
            if line.rstrip().endswith("?"):
                self._send(next((reply for word, reply in self._REPLIES if word in line), "no") + ";")
        raise RuntimeError("Maxima has stopped")

    def _send(self, line: str) -> None:
        print(line, file=self.process.stdin, flush=True)


def installed_systems() -> dict[str, Callable[[], Solver]]:
    """For each system, what starts its solver."""
    systems: dict[str, Callable[[], Solver]] = {"hybrid": lambda: with_hybrid, "SymPy": lambda: with_sympy}
    if find_spec("sympy_extras"):
        systems["sympy-extras"] = lambda: with_extras
    if shutil.which("maxima"):
        systems["Maxima"] = Maxima
    return systems
