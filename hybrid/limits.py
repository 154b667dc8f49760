"""Limits on input. Each is checked before the work that it guards. docs/input.md lists them for users."""

TEXT_LENGTH = 1_000_000
FILE_BYTES = 256 * 2**20
NESTING = 100
EXPONENT = 10_000
NUMBER_BITS = 4_000_000
# SymPy tests a radicand for primality, in one step whose time grows as the cube. A stored record may hold larger ones.
RADICAND_BITS = 5_000
STORED_RADICAND_BITS = 20_000
# Of one polynomial, once expanded.
TERMS = 1_000_000
POLYNOMIAL_BITS = 2**29
FIELD_DEGREE = 64
PARAMETERS = 32
DEGREE = 1_000
# Well before this, a search that has to eliminate is refused for the memory that it needs.
DEGREE_BOUND = 10**9
# Of a proof of absence that is checked. The searches write none larger.
PROOF_TESTS = 128
PROOF_PRIME = 2**19
# Of invariant curves, of a field whose curves are sought, and of the prime in a proof about them.
CURVE_DEGREE = 1_000
CURVE_FIELD_DEGREE = 40
CURVE_PRIME = 2**13
# A squarefree factor of a rational first integral is not split past this degree, where proving that it is irreducible
# takes longer than the search did.
SPLIT_FIBRE_DEGREE = 24
# Of the curves at special values of a parameter.
SPECIAL_DEGREE = 60
ORDER = 100
MAX_K = 100
ROOT_INDEX = 10_000
SERIES_TERMS = 100_000
SYMBOLIC_SERIES_TERMS = 2_000
SERIES_COEFFICIENTS = 10_000_000
# Of the resolution of singular points: the degree and the height of the field of one point over the coefficients, the
# number of blow-ups above one point, and the number of all points. What lies past these gives no equation.
POINT_DEGREE = 64
POINT_DEGREE_WITH_PARAMETERS = 9
POINT_GENERATORS = 4
RESOLUTION_DEPTH = 128
RESOLUTION_POINTS = 1_000
# Of the multiplicity of a saddle-node in it, and of the terms of the field in one of its charts.
SADDLE_NODE_MULTIPLICITY = 256
CHART_TERMS = 20_000
# Of a system whose invariants are sought: its variables, its parameters and the degree of its rates. Past 32 parameters
# only linear algebra is done.
VARIABLES = 200
NETWORK_PARAMETERS = 2_000
SYSTEM_DEGREE = 40
# Of the monomials within the bound, in one linear system or along one orbit, and of the multiply-adds of a rank test.
MONOMIALS = 2_000
RANK_TEST_WORK = 10**10
