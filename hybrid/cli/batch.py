"""`hybrid batch`: one record a line, written as each problem ends."""

import hashlib
import json
import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from math import inf
from typing import Any

from hybrid.cli import tasks
from hybrid.cli.dispatch import Dispatcher, Record, run_entry, timeout_of
from hybrid.cli.output import show
from hybrid.errors import HybridWarning, InputError
from hybrid.files.journal import Journal
from hybrid.files.tables import Entry, read_entries
from hybrid.files.text_files import read_text
from hybrid.modular.options import whole_number
from hybrid.modular.resources import core_count

DEFAULT_TIMEOUT = 60.0
# These change how a problem runs, and not what its answer is.
_NOT_IN_KEY = ("timeout", "backend", "threads", "seed")
_RECORD_START = b'{"format": '


def _warn(message: str) -> None:
    warnings.warn(message, HybridWarning, stacklevel=2)


def _with_defaults(entry: Entry, defaults: Mapping[str, Any]) -> Entry:
    if isinstance(entry.problem, str):
        return entry
    problem = {**defaults, **entry.problem, "threads": 1}
    unused = [name for name in tasks.unused_fields(problem) if name in entry.problem]
    messages = (f"the task {tasks.task_of(problem)} does not use {', '.join(unused)}",) if unused else ()
    return Entry(entry.line, problem, messages)


def _still_stands(record: Record, entry: Entry) -> bool:
    """Whether a rerun keeps this record.

    An internal error or a fault of the workers is tried again, and so is an undecided problem with more time.
    """
    if record.get("retry") or str(record.get("reason")).startswith(tasks.INTERNAL_ERROR):
        return False
    same_task = isinstance(entry.problem, str) or record.get("task") == tasks.task_of(entry.problem)
    return bool(same_task and record.get("timeout", inf) >= timeout_of(entry))


def _keyed(entries: list[Entry]) -> dict[str, Entry]:
    """The entries by their keys.

    A key names the problem and not its place, so that the input can be edited between runs.
    """
    seen: Counter[str] = Counter()
    keyed = {}
    for entry in entries:
        problem = entry.problem
        content = (
            problem if isinstance(problem, str) else {k: str(v) for k, v in problem.items() if k not in _NOT_IN_KEY}
        )
        digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
        seen[digest] += 1
        keyed[f"{digest}-{seen[digest]}"] = entry
    return keyed


def _earlier_records(journal: Journal) -> dict[str, Record]:
    foreign = InputError(f"{journal.path} holds something other than the output of a batch, and was left as it is")
    tail = journal.unfinished.removeprefix(b"\xef\xbb\xbf")
    if not (tail.startswith(_RECORD_START) or _RECORD_START.startswith(tail)):
        raise foreign
    try:
        records = [json.loads(line) for line in journal.lines if line.strip()]
        if not all(record["status"] in ("found", "absent", "undecided", "error") for record in records):
            raise foreign
        earlier = {record["key"]: record for record in records}
    except (ValueError, KeyError, TypeError, RecursionError):
        raise foreign from None
    try:
        whole = json.loads(tail)
    except ValueError:  # Nothing, or a line that a kill cut short.
        return earlier
    if "key" not in whole:
        raise foreign
    journal.append(tail)
    return earlier | {whole["key"]: whole}


def run_batch(path: str, output: str | None, defaults: Mapping[str, Any], client: Any) -> int:
    """Run a batch, and return the exit code: 2 if a line was bad, else 3 if one is undecided, else 0."""
    shared = {"timeout": DEFAULT_TIMEOUT, **defaults}
    for name in shared.keys() & {"timeout", "degree", "order", "seed"}:
        tasks.number(name, shared[name], whole=name != "timeout")
    workers = whole_number("threads", tasks.number("threads", shared.get("threads", core_count()), True), 1, 4096)
    entries = [_with_defaults(entry, shared) for entry in read_entries(read_text(path), shared.get("task"), _warn)]
    if not entries:
        raise InputError(f"{path} holds no problem")
    with ExitStack() as stack:
        journal = stack.enter_context(closing(Journal(output))) if output else None
        earlier, todo, statuses = _earlier_records(journal) if journal else {}, {}, Counter[str]()
        for key, entry in _keyed(entries).items():
            if key in earlier and _still_stands(earlier[key], entry):
                statuses[earlier[key]["status"]] += 1
            else:
                todo[key] = entry
        warned = 0
        records: Iterator[Record]
        if client is not None or min(workers, len(todo)) > 1:
            records = stack.enter_context(closing(Dispatcher(todo, client, min(workers, len(todo))).records()))
        else:
            records = (run_entry(entry, key) for key, entry in todo.items())
        for record in records:
            statuses[record["status"]] += 1
            if "warnings" in record:
                warned += 1
            _write(json.dumps(record), journal)
    counts = ", ".join(f"{statuses[status]} {status}" for status in ("found", "absent", "undecided", "error"))
    if len(todo) < len(entries):
        counts += f" ({len(entries) - len(todo)} from an earlier run)"
    if warned:
        counts += f"; {warned} record(s) have warnings"
    print(f"hybrid: {counts}", file=sys.stderr)
    return 2 if statuses["error"] else 3 if statuses["undecided"] else 0


def _write(line: str, journal: Journal | None) -> None:
    if journal is None:
        show(line)
        return
    try:
        journal.append(line.encode())
    except OSError as error:
        raise InputError(f"cannot write {journal.path}: {error.strerror}; the records so far are kept") from None
