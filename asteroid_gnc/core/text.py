"""Users' text files, decoded in one place."""

import codecs
from pathlib import Path

from asteroid_gnc.core.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (
    ((b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ"), "is compressed: unpack it first"),
    ((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), "is a zip archive or a workbook: unpack it, or save it as text"),
    ((b"version https://git-lfs",), "is a Git LFS pointer, not the file itself: run `git lfs pull`"),
)
_HEAD_BYTES = 4096


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The content of a file that exists, is not empty and is within the size limit."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        content, size = b"", path.stat().st_size
        if size <= max_bytes:
            with path.open("rb") as file:
                content = file.read(size or max_bytes + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if max(size, len(content)) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB")
    if len(content) <= _HEAD_BYTES and not decode(content).strip():
        raise InputError(f"{path} is empty")
    for signatures, complaint in _PACKED:
        if content.startswith(signatures):
            raise InputError(f"{path} {complaint}")
    return content


def decode(content: bytes) -> str:
    """Text with LF line ends, from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    encoding = _wide_or_marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(encoding or "cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def is_guessed(content: bytes) -> bool:
    """Whether `decode` has to assume Windows-1252, which garbles the letters of other code pages."""
    try:
        content.decode(_wide_or_marked_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        return True
    return False


def is_binary(content: bytes) -> bool:
    return "\0" in decode(content[:_HEAD_BYTES])


def read_text(path: Path, max_bytes: int) -> str:
    return decode(read_bytes(path, max_bytes))


def read_head(path: Path, size: int) -> str:
    """The start of a regular file, to tell its format by. Empty if unreadable: its reader will say why."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            return decode(file.read(size))
    except OSError:
        return ""


def _wide_or_marked_encoding(content: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    # Unmarked UTF-16 has a zero in every other byte, wherever the text is Latin.
    even, odd = content[:200:2], content[1:200:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return name
    return None
