"""What the output folders of all commands share: making one ready, and its `summary.json`."""

import json
import os
import re
import shutil
import time
from pathlib import Path
from typing import Any

from asteroid_gnc.core.errors import InputError
from asteroid_gnc.core.files import replace_file, writing
from asteroid_gnc.core.text import read_text

MAX_TEXT_BYTES = 100_000_000

_WRITTEN = (
    "summary.json",
    "trajectory.csv",
    "differences.csv",
    "runs.csv",
    "campaign.json",
    "traces.bin",
    "table.csv",
    "plots.json",
    "report.html",
    "bag",
    "scenario.yaml",
)


def prepare_folder(out: Path | None, name: str, force: bool = False) -> Path:
    """An existing folder that holds no results. With `force`, earlier results, and only they, are removed."""
    try:
        if out is None:
            return _new_folder(name)
        out.mkdir(parents=True, exist_ok=True)
        present = [out / file for file in _WRITTEN if (out / file).exists()]
        if present and not force:
            raise InputError(f"{out} already holds {present[0].name}: choose another --out, or add --force")
        for path in present:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        if not os.access(out, os.W_OK):
            raise InputError(f"cannot write to {out}: permission denied")
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot use {out or 'results'} as the output folder: {cause}") from error
    return out


def _new_folder(name: str) -> Path:
    stem = f"{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:60]}-{time.strftime('%Y%m%d-%H%M%S')}"
    attempt = 1
    while True:
        folder = Path("results") / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            if not folder.exists():
                raise
            attempt += 1
        else:
            return folder


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=1, allow_nan=False) + "\n")


def write_text(path: Path, text: str) -> None:
    with writing(path):
        replace_file(path, text.encode())


def read_summary(folder: Path) -> dict[str, Any]:
    """The `summary.json` of any command's folder."""
    path = folder / "summary.json"
    try:
        summary = json.loads(read_text(path, MAX_TEXT_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not isinstance(summary, dict):
        raise InputError(f"{path} is not a summary of asteroid_gnc")
    return summary
