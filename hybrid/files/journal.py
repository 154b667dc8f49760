"""A file of lines that only grows, for checkpoints and batch output.

One writer holds a lock on the file itself, so there is no lock file to leave behind. A line counts once its newline is
written, so a write is atomic: a kill or a full disk leaves at most an unfinished last line, which the next write
replaces.
"""

import os
import sys
import warnings
from contextlib import suppress
from io import FileIO
from pathlib import Path

from hybrid.errors import HybridWarning, InputError

if sys.platform == "win32":
    import msvcrt

    def _set_lock(file: FileIO, held: bool) -> None:
        # Windows bars other readers from a locked range, so the range lies past any end that the file will reach.
        file.seek(2**40)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if held else msvcrt.LK_UNLCK, 1)
else:
    import fcntl

    def _set_lock(file: FileIO, held: bool) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)


class Journal:
    def __init__(self, path: str) -> None:
        self.path = Path(path)
        try:
            self.file = FileIO(path, "a+")
        except OSError as error:
            raise InputError(f"cannot open {path}: {error.strerror}") from error
        try:
            _set_lock(self.file, True)
        except (BlockingIOError, PermissionError) as error:
            self.file.close()
            raise InputError(f"cannot use {path}: another run is writing to it") from error
        except OSError as error:  # Some network file systems have no locks.
            message = f"{path} cannot be locked ({error.strerror}), so see that no other run writes to it"
            warnings.warn(message, HybridWarning, stacklevel=2)
        *self.lines, self.unfinished = (self.path.read_bytes() if self.path.is_file() else b"").split(b"\n")
        self.end = sum(len(line) + 1 for line in self.lines)

    def append(self, line: bytes, sync: bool = True) -> None:
        """Append a line. Raises OSError if the disk is full, and leaves the finished lines as they were."""
        if os.fstat(self.file.fileno()).st_size > self.end:
            self.file.truncate(self.end)
        data = memoryview(line + b"\n")
        while data:
            data = data[self.file.write(data) :]
        if sync:
            os.fsync(self.file.fileno())
        self.end += len(line) + 1

    def close(self) -> None:
        # Closing is not enough where a forked child still has the file open.
        with suppress(OSError):
            _set_lock(self.file, False)
        self.file.close()
