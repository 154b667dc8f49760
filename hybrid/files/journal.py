"""A file of lines that only grows, for checkpoints and batch output.

One writer holds a lock. A line counts once its newline is written, so a write is atomic: a kill or a full disk leaves
at most an unfinished last line, which the next write replaces.
"""

import os
from pathlib import Path

from filelock import FileLock, Timeout

from hybrid.errors import InputError


class Journal:
    def __init__(self, path: str) -> None:
        self.path = Path(path)
        try:
            self.file = open(path, "a+b", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot open {path}: {error.strerror}") from error
        try:
            self.lock = FileLock(f"{self.path.resolve()}.lock", timeout=0)
            self.lock.acquire()
        except OSError as error:
            self.file.close()
            cause = "another run is writing to it" if isinstance(error, Timeout) else error.strerror
            raise InputError(f"cannot use {path}: {cause}") from error
        *self.lines, self.unfinished = (self.path.read_bytes() if self.path.is_file() else b"").split(b"\n")
        self.end = sum(len(line) + 1 for line in self.lines)

    def append(self, line: bytes, sync: bool = True) -> None:
        """Raises OSError if the disk is full, and leaves the finished lines as they were."""
        if os.fstat(self.file.fileno()).st_size > self.end:
            self.file.truncate(self.end)
        data = memoryview(line + b"\n")
        while data:
            data = data[self.file.write(data) :]
        if sync:
            os.fsync(self.file.fileno())
        self.end += len(line) + 1

    def close(self) -> None:
        self.file.close()
        self.lock.release()
