"""Where the command writes: standard output, and the file of --output."""

import os
import sys
from collections.abc import Mapping
from contextlib import suppress

from hybrid.errors import InputError

_CHECKPOINT_START = b'{"checkpoint": "hybrid"'


def show(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        # Python would try again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def check_distinct(output: str, others: Mapping[str, str]) -> None:
    """Refuse an output that would replace a file of this run, or any checkpoint. `others` gives each path's role."""
    if os.path.exists(output) and not os.path.isfile(output):  # A terminal or a pipe loses nothing.
        return
    for path, role in others.items():
        if _is_same_file(output, path):
            raise InputError(f"the output must be another file than {role}, and {output} was left as it is")
    with suppress(OSError), open(output, "rb") as file:
        if file.read(len(_CHECKPOINT_START)) == _CHECKPOINT_START:
            raise InputError(f"the output {output} is a checkpoint, and was left as it is")


def _is_same_file(output: str, other: str) -> bool:
    """Whether two paths are one file, by any name or link.

    The other may be "-" for standard input, and neither need exist yet.
    """
    try:
        return os.path.samestat(os.stat(output), os.stat(sys.stdin.fileno() if other == "-" else other))
    except (OSError, ValueError):
        return other != "-" and os.path.realpath(output) == os.path.realpath(other)
