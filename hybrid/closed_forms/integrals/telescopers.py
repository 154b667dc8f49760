"""IntegrateTelescoper: a Liouvillian J(x, y) with D J = G, from a telescoper L(D_h) J = U^(−r) H.

For a root λ of L with multiplicity m, let J_j = (L/(s − λ)^j)(D_h) J. Then J_0 is the certificate, and

    dJ_j − λ J_j d𝓕 = G_j dx + J_(j−1) d𝓕,    where G_j = (L/(s − λ)^j)(D_h) G and d𝓕 = U·(dy − F dx).

The partial fractions 1/L = Σ c_j/(s − λ)^j give J = Σ c_j J_j over all roots. While J_(j−1) is a rational multiple of a
power of U, the equation for J_j is a twisted rational form. From then on it is solved by quadratures.
"""

from math import factorial

import sympy
from sympy import Expr

from hybrid.algebra.field import plane_factors
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, degree_in
from hybrid.algebra.univariate import coefficients, divide, modulo
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.closed_forms.one_forms.first_integrals import first_integral_expr
from hybrid.closed_forms.one_forms.hyperexponential import factor_expr
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.closed_forms.one_forms.twisted import integrate_twisted
from hybrid.closed_forms.quadratures import Paths
from hybrid.closed_forms.terms import Sum, radical_roots, sum_over_roots
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.space import Space


def solve_telescoper(paths: Paths, integrand: Integrand, relation: Relation) -> Expr:
    space, G, H = paths.space, integrand.G, relation.certificate
    if relation.order == 0:
        return Sum(H).expr(space)
    if relation.order == 1 and not relation.coefficients[0]:
        slope = H * integrand.power(1 - integrand.weight(1))
        return integrate_rational(space, Form.along(G, X) + integrand.foliation.form * slope).expr(space)
    solver = _Solver(paths, space, integrand, relation)
    return sum((solver.roots_of(q, m) for q, m in plane_factors(solver.L.num)), Sum(H * 0)).expr(space)


class _Solver:
    """Solves a telescoper for the integral. Operators are polynomials in the variable X, which stands for D_h."""

    def __init__(self, paths: Paths, space: Space, integrand: Integrand, relation: Relation) -> None:
        assert integrand.factor is not None
        self.paths = paths
        self.space = space
        self.integrand = integrand
        self.relation = relation
        self.foliation = integrand.foliation
        self.factor = integrand.factor
        self.s = integrand.G.variable(X)
        self.L = sum((a * self.s**i for i, a in enumerate(relation.coefficients)), self.s * 0)
        self.U = factor_expr(space, self.foliation, self.factor)
        self._level: Expr | None = None

    @property
    def level(self) -> Expr:
        """The first integral 𝓕 whose derivative by y is U."""
        if self._level is None:
            self._level = first_integral_expr(self.paths, self.foliation, self.factor, self.U)
        return self._level

    def roots_of(self, q: Poly, m: int) -> Sum:
        """The share of J that belongs to the roots of an irreducible factor of L."""
        if degree_in(q, X) == 1:
            return self._exact_root(modulo(self.s, q, X), m)
        roots = radical_roots(self.space, q, X)
        if (
            self.factor.k == 1
            and roots
            and all(root.is_number for root in roots)
            and not self.space.constants.generators
        ):
            larger = self._over(self.space.extended(*roots))
            first, second = (larger._exact_root(larger.space.fraction(root), m) for root in roots)
            return Sum.of(self.s**0, (first + second).expr(larger.space))
        return Sum.of(self.s**0, self._symbolic_roots(q, m))

    def _over(self, space: Space) -> "_Solver":
        def adopted(f: Frac) -> Frac:
            return space.adopt(f, self.space)

        factor = Invariant(self.factor.kind, self.factor.k, adopted(self.factor.R))
        integrand = Integrand(adopted(self.integrand.G), Foliation(adopted(self.foliation.F)), factor)
        relation = Relation(tuple(map(adopted, self.relation.coefficients)), adopted(self.relation.certificate))
        solver = _Solver(self.paths, space, integrand, relation)
        solver._level = self.level
        return solver

    def _symbolic_roots(self, q: Poly, m: int) -> Expr:
        """Quadratures for a root that stays a symbol, summed over the roots."""
        symbol = sympy.Dummy("root")
        solver = self._over(self.space.extended(symbol))
        root, minimal = solver.space.fraction(symbol), solver.space.adopt(Frac(q), self.space)
        var = solver.space.symbols.index(symbol)
        operators, weights = solver._partial_fractions(root, m)
        weights = [modulo(weight, minimal.substitute({X: root}).num, var) for weight in weights]
        first = len(self.paths.witnesses)
        share = solver._quadratures(root, operators, weights, solver._certificate())
        general = self.paths.witnesses[first:]
        del self.paths.witnesses[first:]

        def at(value: Expr) -> Expr:
            self.paths.witnesses += [substitute(witness, {symbol: value}) for witness in general]
            return substitute(share, {symbol: value})

        total = sum_over_roots(self.space, q, X, at)
        if isinstance(total, sympy.RootSum):
            del self.paths.witnesses[first:]
            at(total.fun.variables[0])
        return total

    def _partial_fractions(self, root: Frac, m: int) -> tuple[list[Frac], list[Frac]]:
        """The operators L/(s − λ)^j and c_j, for j = 1 to m."""
        operators = [divide(self.L, (self.s - root) ** j, X)[0] for j in range(1, m + 1)]
        series = modulo(operators[-1].substitute({X: self.s + root}) ** -1, (self.s**m).num, X)
        return operators, [*coefficients(series, X), *[root * 0] * m][m - 1 :: -1]

    def _certificate(self) -> Expr:
        return self.space.factored(self.relation.certificate) / self.U ** self.integrand.weight(self.relation.order)

    def _exact_root(self, root: Frac, m: int) -> Sum:
        operators, weights = self._partial_fractions(root, m)
        integrand, foliation, order = self.integrand, self.foliation, self.relation.order
        if root and self.factor.k != 1:
            return Sum.of(self.s**0, self._quadratures(root, operators, weights, self._certificate()))
        # J_j = U^(−w)·φ, where w is the weight of the order l − j. It is zero wherever c_j is not.
        phi, total = Sum(self.relation.certificate), Sum(root * 0)
        for j, (operator, weight) in enumerate(zip(operators, weights, strict=True)):
            before, w = integrand.weight(order - j), integrand.weight(order - j - 1)
            found = None
            if not phi.terms:
                omega = Form.along(integrand.apply(coefficients(operator, X)), X)
                omega += foliation.form * (phi.rational * integrand.power(w + 1 - before))
                kappa = foliation.form * (-root * self.factor.R) if root else self.factor.log_form(foliation) * -w
                found = integrate_twisted(self.space, omega, kappa)
            if found is None:
                previous = phi.expr(self.space, self.U**-before)
                return total + Sum.of(self.s**0, self._quadratures(root, operators[j:], weights[j:], previous))
            phi, total = found, total + found * weight
        return total

    def _quadratures(self, root: Frac, operators: list[Frac], weights: list[Frac], previous: Expr) -> Expr:
        """The sum Σ c_j J_j for the remaining j, given the J that precedes them.

        With ω_j = exp(−λ𝓕)·G_j dx, and d𝓕·exp(−λ𝓕)·previous added to the first, the forms dZ_i = Σ (−𝓕)^n/n!·ω_(i−n)
        are closed, and J_j = exp(λ𝓕)·Σ 𝓕^(j−i)/(j−i)!·Z_i.
        """
        space, g, level = self.space, self.integrand.g, self.level if root or len(operators) > 1 else sympy.S.One
        decay = sympy.exp(-space.factored(root) * level) if root else sympy.S.One
        forms = []
        for operator in operators:
            terms = [(c * g(i), i) for i, c in enumerate(coefficients(operator, X)) if c]
            if self.factor.k == 1:
                terms = [(self.integrand.apply(coefficients(operator, X)), 0)]
            forms.append(sympy.Add(*(space.factored(f) / self.U**i for f, i in terms)))
        slope = previous * self.U
        forms[0] -= slope * space.factored(self.foliation.F)
        kappa = self.factor.log_form(self.foliation)
        regular = [self.foliation.F, self.integrand.G, self.relation.certificate, kappa.dx, kappa.dy]
        regular = [self.paths.space.adopt(f, space) if space is not self.paths.space else f for f in regular]
        total = sympy.S.Zero
        for i in range(len(forms)):
            a = sympy.Add(*((-level) ** n / factorial(n) * forms[i - n] for n in range(i + 1)))
            Z = self.paths.integral(decay * a, decay * (-level) ** i / factorial(i) * slope, regular)
            total += Z / decay * sum(space.factored(c) * level**n / factorial(n) for n, c in enumerate(weights[i:]))
        return total
