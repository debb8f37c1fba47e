"""The page of one flight."""

import json
from pathlib import Path

from asteroid_gnc.recording.metrics import METRICS
from asteroid_gnc.report.page import Page


def write_report(folder: Path) -> Path:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    page = Page(summary["name"])
    page.verdict(summary["success"], summary["outcome"], summary["reason"])
    rows = [(METRICS[name][1], value, METRICS[name][0]) for name, value in summary["metrics"].items()]
    page.table(("Metric", "Value", "Unit"), rows)
    return page.write(folder / "report.html")
