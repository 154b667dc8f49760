"""Reading users' files, however they were saved, and writing ours."""

import codecs
import os
import shutil
import sys
import warnings
from contextlib import suppress
from pathlib import Path

from hybrid import limits
from hybrid.errors import HybridWarning, InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: str) -> str:
    """The text of a file, or of standard input for "-", with Unix line ends."""
    name = "standard input" if path == "-" else path
    try:
        if path == "-":
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{name} is too large: the limit is {limits.FILE_BYTES // 2**20} MiB")
    if data.startswith(_SPREADSHEETS):
        raise InputError(f"{name} is a workbook or an archive, not text; save it as CSV")
    text = _decode(data, name).replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _decode(data: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:64].count(0) * 4 >= len(data[:64]) > 1:  # UTF-16 with no mark.
        encoding = "utf-16-le" if data[1:64:2].count(0) > data[0:64:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{name} is not valid {encoding}: {error.reason} at byte {error.start}") from None
        line = data.count(b"\n", 0, error.start) + 1
    message = f"line {line} of {name} is not UTF-8, so it is read as Windows-1252; if that is wrong, save it as UTF-8"
    warnings.warn(message, HybridWarning, stacklevel=2)
    return b"\n".join(map(_as_utf8, data.split(b"\n"))).decode()


def _as_utf8(line: bytes) -> bytes:
    try:
        return line.decode().encode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace").encode()


def check_writable(path: str) -> None:
    """Refuse a path that cannot be written. This comes before a search, so that its answer is not lost."""
    target = Path(path)
    if (
        target.is_dir()
        or not target.parent.is_dir()
        or not os.access(target if target.exists() else target.parent, os.W_OK)
    ):
        raise InputError(f"cannot write {path}: it is a folder, or its folder is missing or read-only")


def write_text(path: str, text: str) -> None:
    """Replace a file at one stroke, so that a failure leaves the old one whole."""
    target = Path(path)
    if target.exists() and not target.is_file():  # A pipe or a device.
        target.write_text(text, encoding="utf-8")
        return
    target = target.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        # The draft has the old file's mode before it holds anything, since that file may be private.
        draft.touch(0o600 if target.exists() else 0o666)
        if target.exists():
            with suppress(OSError, AttributeError):  # Only some users, on some systems, may set the owner.
                os.chown(draft, target.stat().st_uid, target.stat().st_gid)
            shutil.copymode(target, draft)
        draft.write_text(text, encoding="utf-8")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
