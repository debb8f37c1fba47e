"""Harmonics as an ICGEM file, the one common format that states its units and normalisation."""

import re
from pathlib import Path

from asteroid_gnc.core.errors import InputError
from asteroid_gnc.environment.gravity.harmonics import SphericalHarmonics


def write_field(field: SphericalHarmonics, path: str | Path, name: str) -> None:
    """Write a new file that reads back exactly."""
    header = {
        "format": "icgem1.0",
        "product_type": "gravity_field",
        "modelname": re.sub(r"[^\w.-]", "_", name, flags=re.ASCII),
        "gravity_constant": repr(float(field.mu)),
        "radius": repr(float(field.radius)),
        "max_degree": field.degree,
        "errors": "no",
        "norm": "fully_normalized",
    }
    lines = ["begin_of_head", *(f"{key:<20}{value}" for key, value in header.items()), "end_of_head"]
    for n in range(field.degree + 1):
        for m in range(n + 1):
            lines.append(f"gfc {n:4} {m:4} {field.cosine[n, m]:24.16e} {field.sine[n, m]:24.16e}")
    try:
        with Path(path).open("x", encoding="ascii") as file:
            file.write("\n".join(lines) + "\n")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
