"""The command line. This imports nothing heavy, so that --help is immediate."""

import argparse
import re
from collections.abc import Sequence

from hybrid import __version__

TASKS = (
    "first-integral",
    "integrating-factor",
    "telescoper",
    "integrate",
    "dsolve",
    "solve",
    "curves",
    "special",
    "points",
    "invariants",
)
_EPILOG = """An expression may also be - for standard input, or @FILE.
Exit codes: 0 found, 1 proved absent, 2 bad input, 3 undecided, 70 internal error."""
_EXIT_CODES = {
    "check": "Exit codes: 0 valid, 1 invalid, 2 bad input or nothing to check, 70 internal error.",
    "batch": "Exit codes: 2 if a line was bad, else 3 if one is undecided, else 0.",
    "plot": "Exit codes: 0 drawn, 2 bad input, 70 internal error.",
    "devices": "Exit code: 0.",
}
_EXAMPLES = {
    "first-integral": """ "y' = (x + y)/(x - y)" """,
    "integrating-factor": """ "(x + y^2) dx - 2xy dy = 0" """,
    "telescoper": """ "x^2/y^2" --ode "1/x" """,
    "integrate": """ "x^3/(e^x - 1)" """,
    "dsolve": """ "y' + y = sin(x), y(0) = 1" """,
    "solve": """ "x' = y, y' = -x" --ics "x(0) = 1, y(0) = 0" """,
    "curves": """ "x' = x(1 - y), y' = y(x - 2)" """,
    "special": """ "x' = y, y' = -a y - x(1 - x)" """,
    "points": """ "x' = y, y' = x - x^3 - y" """,
    "invariants": """ "S' = -b S I, I' = b S I - g I, R' = g I" """,
    "check": "result.json",
    "batch": "problems.csv --output records.jsonl",
    "plot": """ "x' = y, y' = m(1 - x^2)y - x" --values m=1 --output cycle.png """,
    "devices": "--json",
}
_OPTIONS = {
    "--ode": {"metavar": "F", "dest": "F", "help": "the equation y' = F"},
    "--degree": {"metavar": "N", "help": "bound on the degree (default: grows to a cap)"},
    "--order": {"metavar": "L", "help": "bound on the order (default: 6)"},
    "--kind": {"help": "widest class: rational, darbouxian, liouvillian or riccati (default)"},
    "--max-k": {"metavar": "K", "help": "largest k searched directly (default: 6)"},
    "--factor": {"metavar": "U", "help": "an integrating factor, auto (default) or none"},
    "--ics": {"metavar": "'y(0)=1'", "help": "an initial condition"},
    "--parameter": {"metavar": "NAME", "help": "the parameter (default: the only one)"},
    "--variables": {"metavar": "x,y", "help": "the names of the variables"},
    "--backend": {"help": "auto (default), cpu, cuda or cuda:N"},
    "--threads": {"metavar": "N", "help": "default: all cores"},
    "--seed": {"metavar": "N", "help": "for the primes and points (default: 0)"},
    "--timeout": {"metavar": "SECONDS", "help": "give up as undecided after this long"},
    "--scheduler": {"metavar": "ADDRESS", "help": "run on this Dask scheduler"},
    "--checkpoint": {"metavar": "FILE", "help": "keep finished lanes here, and resume from them"},
}
_RUNNING = "--variables --backend --threads --seed --timeout --scheduler"


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="hybrid",
        description="Certified first integrals, telescopers and closed forms for y' = F(x, y).",
        epilog=_EPILOG,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"hybrid {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, options: str = "") -> argparse.ArgumentParser:
        epilog = f"Example:\n  hybrid {name} {_EXAMPLES[name].strip()}\n\n{_EXIT_CODES.get(name, _EPILOG)}"
        own = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=epilog,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        for option in options.split():
            own.add_argument(option, **_OPTIONS[option])  # type: ignore[arg-type]
        return own

    def task(name: str, summary: str, subject: str, meaning: str, options: str) -> argparse.ArgumentParser:
        own = command(name, summary, f"{options} {_RUNNING} --checkpoint")
        own.add_argument(subject, help=meaning)
        own.add_argument("--progress", action=argparse.BooleanOptionalAction, help="default: on a terminal")
        style = own.add_mutually_exclusive_group()
        style.add_argument("--json", action="store_true", help="print the record")
        style.add_argument("--latex", action="store_true", help="print LaTeX")
        own.add_argument(
            "--output", "-o", metavar="FILE", help="write the whole result here; a .json file gets the record"
        )
        return own

    equation = "F, or a whole equation"
    task("first-integral", "the simplest first integral of y' = F", "F", equation, "--degree --kind --max-k")
    task("integrating-factor", "the simplest integrating factor of y' = F", "F", equation, "--degree --max-k")
    task("telescoper", "the least telescoper of the integral of G", "G", "G(x, y)", "--ode --order --degree --factor")
    task("integrate", "an antiderivative", "integrand", "f(x), or G(x, y) with --ode", "--ode --order --degree")
    task("dsolve", "solve a first-order equation", "F", equation, "--ics --degree")
    solve = task("solve", "solve x' = A, y' = B", "A", "A, the whole system, or x'' = f(x, x')", "--ics --degree")
    solve.add_argument("B", nargs="?")
    curves = task("curves", "the invariant algebraic curves", "A", "A, the whole system, or an equation", "--degree")
    curves.add_argument("B", nargs="?")
    curves.add_argument(
        "--components", action="store_true", help="also print each curve's factors over the algebraic numbers"
    )
    summary = "the values of a parameter with a further curve or a simpler first integral"
    special = task("special", summary, "A", "A, the whole system, or an equation", "--parameter --degree")
    special.add_argument("B", nargs="?")
    summary = "the singular points, in the plane and at infinity, with their kinds"
    task("points", summary, "A", "A, the whole system, or an equation", "").add_argument("B", nargs="?")
    summary = "the first integrals and Darboux polynomials of a system in any number of variables"
    several = task("invariants", summary, "system", "the equations, of any order, or the first rate", "--degree")
    several.add_argument("more", nargs="*", metavar="...", help="further equations or rates")

    check = command("check", "verify saved records exactly, without a search")
    check.add_argument("file", help="a JSON record, the output of a batch, or - for standard input")
    check.add_argument("--json", action="store_true", help="print each verdict as JSON")

    batch = command("batch", "many problems, one record a line", f"--degree --order --kind {_RUNNING}")
    batch.add_argument("file", help="JSON Lines, CSV, or one equation a line; - for standard input")
    batch.add_argument(
        "--task", choices=(*TASKS, "special-values"), help="for lines that name none (default: by their fields)"
    )
    batch.add_argument("--output", "-o", metavar="FILE", help="append the records here; a rerun resumes")
    batch.add_argument("--json", action="store_true", help="accepted for symmetry: records are always JSON")

    plot = command("plot", "draw the phase portrait", f"--degree {_RUNNING}")
    plot.add_argument("F", help="F, an equation, a system, A (with B), or a saved record")
    plot.add_argument("B", nargs="?")
    plot.add_argument(
        "--output", "-o", metavar="FILE", default="portrait.png", help="PNG, SVG or PDF (default: %(default)s)"
    )
    plot.add_argument("--values", action="append", metavar="a=1,b=2", help="numbers for the parameters")
    plot.add_argument("--disc", action="store_true", help="draw the whole plane, with infinity, as the Poincaré disc")
    for axis in "xy":
        plot.add_argument(
            f"--{axis}lim", nargs=2, type=float, metavar=("LOW", "HIGH"), help="default: around the singular points"
        )

    command("devices", "list the back ends").add_argument("--json", action="store_true")
    # argparse takes "-x/y" for an option, unless it holds a space.
    return parser.parse_args([f" {a}" if re.match(r"-(?![ho]$|-[a-z]|-$).", a) else a for a in arguments])
