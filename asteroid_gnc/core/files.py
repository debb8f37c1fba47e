"""Writing files so that a full disk or a killed process leaves nothing half written."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from asteroid_gnc.core.errors import RunError


def replace_file(path: Path, *parts: bytes) -> None:
    """Readers see the old content or the new, even if several processes write at once."""
    unfinished = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with unfinished.open("xb") as file:
            file.writelines(parts)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def append_whole(path: Path, content: bytes, *, sync: bool = False) -> None:
    """All of it or none. With `sync`, it is on the disk when this returns."""
    with path.open("ab", buffering=0) as file:
        size, rest = file.tell(), memoryview(content)
        try:
            while rest:
                rest = rest[file.write(rest) :]
        except OSError:
            file.truncate(size)
            raise
        if sync:
            os.fsync(file.fileno())


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure to write into an error that names the file."""
    try:
        yield
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}. What was written before is intact") from error
