"""Writing a run's folder: `scenario.yaml`, `trajectory.csv` and `summary.json`."""

import contextlib
import csv
import io
import json
import os
import re
import shutil
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from asteroid_gnc.core.arrays import Array
from asteroid_gnc.core.errors import InputError, RunError
from asteroid_gnc.core.messages import Cycle, Event
from asteroid_gnc.recording.logbook import Logbook
from asteroid_gnc.recording.table import Block
from asteroid_gnc.scenario.loading import scenario_yaml
from asteroid_gnc.scenario.model import Scenario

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
    _write(path, json.dumps(content, indent=1, allow_nan=False) + "\n", "w")


def csv_header(columns: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(columns)
    return text.getvalue()


def csv_rows(rows: Array) -> str:
    """The shortest digits that read back exactly. pydantic finds them several times faster than `repr`."""
    return to_json(rows.tolist())[2:-2].decode().replace("],[", "\n") + "\n" if len(rows) else ""


def _write(path: Path, text: str, mode: str) -> None:
    """Whole or not at all, so that a full disk leaves no torn row."""
    size = path.stat().st_size if mode == "a" and path.exists() else 0
    try:
        with path.open(mode, encoding="utf-8", newline="") as file:
            file.write(text)
    except OSError as error:
        with contextlib.suppress(OSError):
            os.truncate(path, size)
        raise RunError(f"cannot write {path}: {error.strerror}. What was written before is intact") from error


class RunRecorder:
    """Streams one flight to its folder."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder = folder
        self._logbook = Logbook(scenario, on_block=self._write_rows)
        self._has_header = False
        _write(folder / "scenario.yaml", scenario_yaml(scenario), "w")

    def add(self, cycle: Cycle) -> None:
        self._logbook.add(cycle)

    def add_event(self, event: Event) -> None:
        self._logbook.add_event(event)

    def finish(self, extra: dict[str, Any] | None = None, reason: str | None = None) -> dict[str, Any]:
        """Write and return the summary. `reason` says why a flight was cut short."""
        summary = self._logbook.summary() | (extra or {})
        if reason is not None:
            summary["reason"] = reason
        write_json(self._folder / "summary.json", summary)
        return summary

    def _write_rows(self, block: Block) -> None:
        text = ("" if self._has_header else csv_header(block.columns)) + csv_rows(block.values[block.flown])
        _write(self._folder / "trajectory.csv", text, "a" if self._has_header else "w")
        self._has_header = True
