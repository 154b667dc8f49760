"""Tokens to SymPy, by recursive descent. Nothing is executed: names are looked up in the tables of `building`.

`Parser` reads the plain syntax of records. `notation.TypedParser` adds what people type.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import sympy
from sympy import Expr

from hybrid import limits
from hybrid.errors import InputError, TooLarge
from hybrid.symbolic.facts import applied
from hybrid.text.building import CALLS, CONSTANTS, FUNCTIONS, Builder, Refused
from hybrid.text.polynomials import read_polynomial
from hybrid.text.tokens import Token, point_at, tokenize

CLOSING = {"(": ")", "[": "]", "{": "}"}


class Parser:
    reads_records = True

    def __init__(self, source: str) -> None:
        self.source = source
        self.tokens = tokenize(source)
        self.index = self.depth = 0
        self.builder = Builder(self.reads_records)

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        token = self.next
        if token.kind != "end":
            self.index += 1
        return token

    def accept(self, *kinds: str) -> Token | None:
        return self.take() if self.next.kind in kinds else None

    def expect(self, kind: str) -> Token:
        return self.accept(kind) or self.unexpected("the end" if kind == "end" else repr(kind))

    def fail(self, token: Token, message: str) -> NoReturn:
        raise InputError(point_at(self.source, token.position, message))

    def unexpected(self, wanted: str) -> NoReturn:
        found = "the end" if self.next.kind == "end" else repr(self.next.text[:30])
        hint = "; write decimals with a point" if self.next.kind == "," else ""
        self.fail(self.next, f"expected {wanted}, but found {found}{hint}")

    @contextmanager
    def building(self, token: Token) -> Iterator[None]:
        """Within this, whatever a constructor objects to becomes an error at this token."""
        try:
            yield
        except (Refused, TooLarge) as refusal:
            self.fail(token, str(refusal))
        except InputError:
            raise
        except (TypeError, ValueError, IndexError, AttributeError, NotImplementedError, sympy.BasePolynomialError):
            self.fail(token, f"wrong arguments for {token.text}")

    def whole(self) -> Expr:
        value = self.sum()
        self.expect("end")
        return value

    def sum(self) -> Expr:
        polynomial = read_polynomial(self.tokens, self.index) if self.reads_records else None
        if polynomial:
            value, self.index = polynomial
            return value
        terms = [self.product()]
        while self.next.kind in ("+", "-"):
            terms.append(self.product())
        return applied(sympy.Add, *terms) if len(terms) > 1 else terms[0]

    def product(self) -> Expr:
        factors, divided = [self.sign(), self.signed()], False
        while self.next.kind in ("*", "/") or self.juxtaposed(divided):
            operator = self.accept("*", "/")
            factor, divided = self.signed(), operator is not None and operator.kind == "/"
            factors.append(self.raised(factor, sympy.S.NegativeOne, operator) if operator and divided else factor)
        return self.multiplied([factor for factor in factors if factor is not sympy.S.One])

    def multiplied(self, factors: list[Expr]) -> Expr:
        """The product of some factors.

        SymPy would expand the 2*(x + 1) of y/(2*(x + 1)), and a result would not equal its own record.
        """
        kept = len(factors) == 2 and factors[0].is_Integer and factors[0] > 1 and factors[1].is_Add
        return sympy.Mul(*factors, evaluate=not kept)

    def juxtaposed(self, after_division: bool) -> bool:
        """Whether a factor follows with no sign of multiplication."""
        return False

    def sign(self) -> Expr:
        value = sympy.S.One
        while self.next.kind in ("+", "-"):
            if self.take().kind == "-":
                value = -value
        return value

    def signed(self) -> Expr:
        negative = self.sign() is sympy.S.NegativeOne
        self.depth += 1
        if self.depth > limits.NESTING:
            self.fail(self.next, f"the nesting is too deep: the limit is {limits.NESTING} levels")
        value = self.atom()
        caret = self.accept("^")
        if caret:
            value = self.raised(value, self.exponent(), caret)
        self.depth -= 1
        return -value if negative else value

    def exponent(self) -> Expr:
        return self.signed()

    def raised(self, base: Expr, exponent: Expr, token: Token) -> Expr:
        with self.building(token):
            return self.builder.power(base, exponent)

    def atom(self) -> Expr:
        token = self.accept("number")
        if token:
            with self.building(token):
                return self.builder.number(token.text)
        token = self.accept("symbol")
        if token:
            return sympy.Symbol(token.text)
        token = self.accept("undefined")
        if token:
            return sympy.Function(token.text)(self.atom() if self.next.kind == "(" else self.unexpected("'('"))
        token = self.accept("name")
        if token:
            return self.named(token)
        token = self.accept(*CLOSING)
        if token:
            value = self.sum()
            self.expect(CLOSING[token.kind])
            return value
        self.unexpected("a number, a name or a bracket")

    def named(self, token: Token) -> Expr:
        if self.next.kind != "(":
            return CONSTANTS.get(token.text, sympy.Symbol(token.text))
        if token.text in CALLS:
            return self.call(token)
        if token.text.lower() not in FUNCTIONS:
            self.fail(token, f"unknown function {token.text[:30]}")
        return self.applied(token, self.atom())

    def applied(self, token: Token, argument: Expr) -> Expr:
        with self.building(token):
            return self.builder.function(FUNCTIONS[token.text.lower()], argument)

    def call(self, token: Token) -> Expr:
        tuples = {"hyper": (0, 1), "Integral": (1,)}.get(token.text, ())
        arguments = self.listed(tuples)
        with self.building(token):
            return CALLS[token.text](*arguments)

    def listed(self, tuples: tuple[int, ...] = ()) -> list[Expr]:
        """A bracketed list, whose items at the given places are lists themselves."""
        self.expect("(")
        items: list[Expr] = []
        while not self.accept(")"):
            items.append(sympy.Tuple(*self.listed()) if len(items) in tuples else self.sum())
            if self.next.kind != ")":
                self.expect(",")
        return items
