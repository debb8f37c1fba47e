"""The table that every benchmark prints, and the timer that they share."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from rich.console import Console
from rich.table import Table
from rich.text import Text


@dataclass(frozen=True)
class Figure:
    """One measurement. Without `at_least` or `at_most` it is shown for information."""

    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)


def print_figures(title: str, figures: list[Figure]) -> bool:
    """Print figure, target and met or missed. Returns whether every target was met."""
    table = Table("Figure", "Measured", "Target", "Result", title=title)
    for figure in figures:
        bounds = ((">=", figure.at_least), ("<=", figure.at_most))
        target = ", ".join(f"{sign} {bound:g} {figure.unit}" for sign, bound in bounds if bound is not None)
        result = Text("met", "green") if figure.met else Text("MISSED", "red")
        table.add_row(
            Text(figure.name), f"{figure.value:.4g} {figure.unit}", target, result if target else ""
        )
    Console(width=110).print(table)
    return all(figure.met for figure in figures)


def cpu_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least CPU time that `work` takes in several tries; other load on the machine can only add."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
