import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.cli import cli

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "examples" / "custom_controller"


def test_the_example_is_found_and_flies_by_name(tmp_path):
    pytest.importorskip("setuptools")
    target = shutil.copytree(EXAMPLE, tmp_path / "package")
    # This writes the metadata that an install would, without a network or a change to this environment.
    write_metadata = [sys.executable, "-c", "import setuptools; setuptools.setup()", "egg_info"]
    subprocess.run(write_metadata, cwd=target, check=True, capture_output=True, timeout=300)
    path = os.pathsep.join(filter(None, [str(target), os.environ.get("PYTHONPATH")]))

    out = tmp_path / "out"
    done = cli(
        "compare", "eros_hover", "--controllers", "pid", "--out", out, env=os.environ | {"PYTHONPATH": path}
    )

    assert done.returncode == 0, done.stderr
    summary = json.loads((out / "pid" / "summary.json").read_text())
    assert summary["metrics"]["final_position_error"] < 1
    assert summary["columns"]["ctl_integral_x"] == "m s"


def test_the_manual_shows_the_examples_own_code():
    code = (EXAMPLE / "pid_law.py").read_text()
    assert code[code.index("INTEGRAL =") :] in (ROOT / "docs" / "laws.md").read_text()
