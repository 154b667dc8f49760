"""Finished lanes, kept so that a rerun skips them. docs/records.md gives the format.

A search is a function of its problem and seed, so a rerun asks for the same lanes and replays what is stored. A lane
with no relation is a proved bound. Entries are named by a hash of the whole lane, and so cannot be misapplied.
"""

import base64
import hashlib
import json
import warnings
import zlib
from collections.abc import Callable, Mapping, Sequence
from time import monotonic
from typing import Any, NamedTuple

import numpy as np
from hybrid_kernels.interface import Lane, Relations
from hybrid_kernels.orbits import OrbitLane

from hybrid.errors import HybridWarning, InputError
from hybrid.files.journal import Journal

FORMAT = 1
# Every line reaches the operating system at once, which is enough for a kill. Waiting for the disk guards against a
# power cut, and is done this often.
_SYNC_SECONDS = 1.0


class Identity(NamedTuple):
    """What tells this problem's checkpoint from another's."""

    texts: dict[str, str]
    # Whether other texts, under the same names, mean the same.
    equals: Callable[[Mapping[str, str]], bool]

    def is_spelled(self, theirs: Any) -> bool:
        comparable = isinstance(theirs, dict) and theirs.keys() == self.texts.keys()
        return comparable and all(isinstance(text, str) for text in theirs.values()) and self.equals(theirs)


def key_of(question: Any) -> str:
    """The name of an entry, from all that its answer depends on, as plain lists, numbers and strings."""
    return hashlib.sha256(json.dumps(question).encode()).hexdigest()[:32]


def lane_key(lane: Lane | OrbitLane, asked: Sequence[Any]) -> str:
    """The name of a lane's entry. `asked` is what is computed in the lane: its systems, or the rest of a probe."""
    if isinstance(lane, OrbitLane):
        return key_of([lane.prime, lane.points.tolist(), lane.coefficients.tolist(), asked])
    arrays = [array.tolist() for pair in lane.fractions for array in pair]
    return key_of([lane.prime, lane.point, arrays, asked])


class Checkpoint:
    def __init__(self, path: str, problem: Identity) -> None:
        self.path = path
        self.journal = Journal(path)
        self.entries: dict[str, Relations | None] = {}
        # The outcomes of work that is no lane, as JSON holds them.
        self.values: dict[str, Any] = {}
        self.writable = True
        self.synced = 0.0
        try:
            self._load(problem)
        except BaseException:
            self.close()
            raise

    def _load(self, problem: Identity) -> None:
        header = json.dumps({"checkpoint": "hybrid", "format": FORMAT, "problem": problem.texts}).encode()
        lines, unfinished = self.journal.lines, self.journal.unfinished
        if lines or not header.startswith(unfinished):
            self._check_header(lines[0] if lines else b"", problem)
        damaged = sum(not self._read(line.rstrip(b"\r")) for line in lines[1:])
        if unfinished:
            damaged += 1
        if damaged:
            whole = len(self.entries) + len(self.values)
            self._warn(f"has {damaged} truncated or damaged line(s); its {whole} whole lane(s) are used")
        if not lines:
            self._write(header)

    def _check_header(self, line: bytes, problem: Identity) -> None:
        try:
            header = json.loads(line)
            version, theirs = header["format"], header["problem"]
            recognised = header["checkpoint"] == "hybrid"
        except (ValueError, KeyError, TypeError, RecursionError):
            recognised = False
        if not recognised:
            raise InputError(f"{self.path} is not a hybrid checkpoint, and was left as it is")
        if version != FORMAT:
            raise InputError(f"the checkpoint {self.path} has format {version!r}, and this release reads {FORMAT}")
        if theirs != problem.texts and not problem.is_spelled(theirs):
            raise InputError(f"the checkpoint {self.path} is of another problem ({str(theirs)[:200]}); give a new path")

    def _read(self, line: bytes) -> bool:
        checksum, _, text = line.partition(b" ")
        if checksum != b"%08x" % zlib.crc32(text):
            return False
        try:
            entry = json.loads(text)
            if "value" in entry:
                self.values[entry["lane"]] = entry["value"]
                return True
            found = entry["relations"]
            if found is not None:
                basis = np.frombuffer(base64.b64decode(found["basis"]), "<i4").reshape(found["shape"])
                found = Relations(found["system"], found["degree"], basis.astype(np.int64))
            self.entries[entry["lane"]] = found
        except (ValueError, KeyError, TypeError):
            return False
        return True

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def get(self, key: str) -> Relations | None:
        return self.entries[key]

    def add(self, key: str, found: Relations | None) -> None:
        relations = found and {
            "system": found.system,
            "degree": found.degree,
            "shape": found.basis.shape,
            "basis": base64.b64encode(found.basis.astype("<i4").tobytes()).decode(),
        }
        self._append({"lane": key, "relations": relations})

    def add_value(self, key: str, value: Any) -> None:
        self.values[key] = value
        self._append({"lane": key, "relations": None, "value": value})

    def _append(self, entry: dict[str, Any]) -> None:
        text = json.dumps(entry).encode()
        self._write(b"%08x %s" % (zlib.crc32(text), text))

    def _write(self, line: bytes) -> None:
        sync = monotonic() - self.synced > _SYNC_SECONDS
        if sync:
            self.synced = monotonic()
        try:
            if self.writable:
                self.journal.append(line, sync)
        except OSError as error:
            self.writable = False
            self._warn(f"cannot be written ({error.strerror}); it keeps what it has, and the search goes on without it")

    def _warn(self, message: str) -> None:
        warnings.warn(f"the checkpoint {self.path} {message}", HybridWarning, stacklevel=2)

    def close(self) -> None:
        self.journal.close()
