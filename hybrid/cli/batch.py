"""`hybrid batch`: one record a line, written as each problem ends."""

import hashlib
import json
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, closing
from itertools import islice
from math import inf
from typing import Any

from hybrid.cli import tasks
from hybrid.cli.output import show
from hybrid.errors import HybridWarning, InputError, Undecided
from hybrid.files.journal import Journal
from hybrid.files.tables import Entry, read_entries
from hybrid.files.text_files import read_text
from hybrid.modular.executors import as_executor, worker_count
from hybrid.modular.options import core_count, whole_number

DEFAULT_TIMEOUT = 60.0
# These change how a problem runs, and not what its answer is.
_NOT_IN_KEY = ("timeout", "backend", "threads", "seed")
_RECORD_START = b'{"format": '

Record = dict[str, Any]


def run_entry(entry: Entry, key: str) -> Record:
    """Never raises: whatever goes wrong with one line is its record."""
    problem = entry.problem if isinstance(entry.problem, dict) else {}
    # Warnings are global to a process, so they can be told apart only where it runs one problem at a time.
    with warnings.catch_warnings(record=threading.current_thread() is threading.main_thread()) as caught:
        warnings.simplefilter("always", HybridWarning)
        try:
            if isinstance(entry.problem, str):
                raise InputError(entry.problem)
            record = tasks.solve(problem).to_dict()
        except Exception as error:
            record = tasks.failure_record(problem, error)
    record |= {"id": problem.get("id"), "line": entry.line, "key": key}
    if record["status"] == "undecided":
        record["timeout"] = _timeout(entry)
    messages = [*entry.warnings, *(str(warning.message) for warning in caught or ())]
    return record | {"warnings": messages} if messages else record


def _timeout(entry: Entry) -> float:
    try:
        return tasks.number("timeout", entry.problem["timeout"], whole=False) if isinstance(entry.problem, dict) else 0
    except InputError:
        return 0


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
    """An internal error is tried again, and so is an undecided problem that now has more time."""
    if str(record.get("reason")).startswith(tasks.INTERNAL_ERROR):
        return False
    same_task = isinstance(entry.problem, str) or record.get("task") == tasks.task_of(entry.problem)
    return bool(same_task and record.get("timeout", inf) >= _timeout(entry))


def _keyed(entries: list[Entry]) -> dict[str, Entry]:
    """A key names the problem and not its place, so that the input can be edited between runs."""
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


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_parallel(executor: Executor, workers: int, todo: dict[str, Entry]) -> Iterator[Record]:
    queue = iter(todo.items())
    pending: set[Future[Record]] = set()
    try:
        while True:
            for key, entry in islice(queue, 2 * workers - len(pending)):
                pending.add(executor.submit(run_entry, entry, key))
            if not pending:
                return
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
    except BrokenExecutor as error:
        raise Undecided("a worker process died; run the batch again to resume it") from error


def _stop_workers() -> None:
    for child in multiprocessing.active_children():
        child.terminate()


def run_batch(path: str, output: str | None, defaults: Mapping[str, Any], client: Any) -> int:
    """The exit code: 2 if a line was bad, else 3 if one is undecided, else 0."""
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
        if client is not None:
            records = _in_parallel(as_executor(client), worker_count(client), todo)
        elif min(workers, len(todo)) > 1:
            context = multiprocessing.get_context("spawn")
            pool = stack.enter_context(ProcessPoolExecutor(min(workers, len(todo)), context, _start_worker))
            stack.push(lambda failure, *_: _stop_workers() if failure else None)
            records = _in_parallel(pool, workers, todo)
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
