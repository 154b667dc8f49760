"""The entry point: it turns every way of ending into a message and an exit code."""

import gc
import io
import logging
import os
import sys
import traceback
import warnings
from collections.abc import Sequence

from hybrid.cli.arguments import TASKS, parse
from hybrid.errors import HybridWarning, InputError, Undecided


def _say(message: str) -> None:
    print(f"hybrid: {message}", file=sys.stderr)


def run() -> int:
    """The process of the `hybrid` command.

    SymPy and Numba make many objects that live to the end. Searching those for cycles, on loading and again at
    exit, would take a quarter of the time of a small problem.
    """
    gc.set_threshold(500_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    code = main()
    gc.freeze()
    return code


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(sys.argv[1:] if argv is None else argv)
    logger, handler = logging.getLogger("hybrid_kernels"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("hybrid: %(message)s"))
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", HybridWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            from hybrid.cli import commands

            command = commands.run_task if arguments.command in TASKS else getattr(commands, arguments.command)
            return command(arguments)
    except InputError as error:
        _say(f"error: {error}")
        return 2
    except Undecided as stop:
        _say(f"undecided: {stop}")
        return 3
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except BrokenPipeError:  # The reader has gone, as `head` does.
        return 141
    except Exception as error:
        if os.environ.get("HYBRID_TRACEBACK"):
            traceback.print_exc()
        _say(f"internal error: {error!r}. Please report it; HYBRID_TRACEBACK=1 shows where it arose.")
        return 70
    finally:
        logger.removeHandler(handler)
