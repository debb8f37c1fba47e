"""The PDS3 or PDS4 label of a table: beside it, or at its head."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from asteroid_gnc.core.errors import InputError
from asteroid_gnc.core.text import read_text

METRES_PER_UNIT = {"km": 1000.0, "m": 1.0}

_MAX_LABEL_BYTES = 5_000_000
_LABEL_SUFFIXES = (".lbl", ".xml", ".lblx")
_LENGTH = r"km|kilomet(?:er|re)s?|m|met(?:er|re)s?"
_UNIT_ENTRY = re.compile(rf"(?:\bunits?\s*=\s*[\"']?|<unit>)\s*({_LENGTH})\s*(?:[\"'<]|$)", re.I | re.M)
_UNIT_PHRASE = re.compile(rf"\b(?:units|coordinates)\s+(?:are|is)\s+(?:in\s+)?({_LENGTH})\b(?![/^*])", re.I)
_END_OF_LABEL = re.compile(r"^[ \t]*END[ \t]*$", re.I | re.M)


def split_label(path: Path, text: str) -> tuple[str, str]:
    """A file's label, empty if it has none, and its table with the line numbers unchanged."""
    head = text[:2000].lower()
    if "pds_version_id" not in head and "<product_observational" not in head:
        return label_beside(path), text
    end = _END_OF_LABEL.search(text)
    if end is None or not text[end.end() :].strip():
        raise InputError("this is a PDS label: give the table that it describes, and keep the two together")
    label = text[: end.end()]
    return label, "\n" * label.count("\n") + text[end.end() :]


def label_beside(path: Path) -> str:
    """The label with the same name as the file, in any letter case; empty if there is none."""
    try:
        siblings = {sibling.name.lower(): sibling for sibling in sorted(path.parent.iterdir())}
    except OSError:
        return ""
    for suffix in _LABEL_SUFFIXES:
        label = siblings.get(path.stem.lower() + suffix)
        if label is not None and label != path:
            return read_text(label, _MAX_LABEL_BYTES)
    return ""


def length_unit(label: str) -> str | None:
    """The unit of length that a label states, "km" or "m"."""
    stated = _UNIT_ENTRY.findall(label) or _UNIT_PHRASE.findall(label)
    units = {"km" if unit.lower().startswith("k") else "m" for unit in stated}
    return units.pop() if len(units) == 1 else None


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
