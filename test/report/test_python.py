import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.cli import cli

import asteroid_gnc

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "python.md"


def imported_by(code):
    code += "\nimport sys; print(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.decode().split()
    )


def test_importing_the_package_imports_nothing_heavy():
    assert not imported_by("import asteroid_gnc") & {"numpy", "pydantic", "asteroid_gnc.api"}


def test_writing_a_page_imports_no_plotting_package(hover_folder):
    code = "import pathlib; from asteroid_gnc.report.run_page import write_report; "
    assert not imported_by(f"{code}write_report(pathlib.Path({str(hover_folder)!r}))") & {
        "plotly",
        "matplotlib",
    }


def test_every_public_name_exists_and_is_in_the_manual():
    for name in asteroid_gnc.__all__:
        assert getattr(asteroid_gnc, name).__name__ == name
        assert f"`{name}" in MANUAL.read_text(encoding="utf-8")
    assert not hasattr(asteroid_gnc, "nothing")


def test_the_manual_s_examples_run(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall("```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL):
        exec(example, names)
    assert names["result"].success
    assert names["again"].summary == names["result"].summary
    assert (tmp_path / "results/pd_hover/figures/thrust.pdf").read_bytes().startswith(b"%PDF")
    assert names["acceleration"].shape == (2, 3)
    assert names["field"].potential(names["points"]) == pytest.approx(names["field"].mu / 1e5, rel=0.01)


def test_a_saved_result_is_the_folder_that_the_command_writes(hover_folder, tmp_path):
    cli("run", hover_folder / "scenario.yaml", "--out", tmp_path / "run")
    for file in ("scenario.yaml", "trajectory.csv", "summary.json", "report.html"):
        assert (hover_folder / file).read_bytes() == (tmp_path / "run" / file).read_bytes(), file


def test_a_folder_opens_with_the_same_bits_and_is_not_overwritten(hover, hover_folder):
    opened = asteroid_gnc.open_run(str(hover_folder))
    np.testing.assert_equal(opened.columns, hover.columns)
    assert opened.position.shape == opened.thrust.shape == (121, 3)
    with pytest.raises(asteroid_gnc.InputError, match="already holds"):
        opened.save(hover_folder)
    assert asteroid_gnc.open_run(opened.save(hover_folder, force=True)).summary == hover.summary


def test_every_plot_is_a_plotly_figure_of_the_arrays(hover):
    assert all(hover.plot(name).data for name in hover.plot_names)
    np.testing.assert_array_equal(hover.plot("thrust").data[1].y, hover["ay"])


def test_a_wrong_name_gets_the_nearest_one(hover):
    with pytest.raises(KeyError, match="est_vx"):
        hover["est_vxx"]
    with pytest.raises(asteroid_gnc.InputError, match="thrust"):
        hover.plot("trust")


def test_a_name_stays_text_in_a_notebook(fly):
    shown = fly({"name": "<i>x</i>", "duration": 2})._repr_html_()
    assert "&lt;i&gt;x" in shown
    assert "Delta-V" in shown


def test_a_result_saved_under_the_home_folder_opens_by_the_same_name(tmp_path, monkeypatch):
    result = asteroid_gnc.run(asteroid_gnc.load_scenario("eros_hover", {"duration": 3}))
    monkeypatch.setenv("HOME", str(tmp_path))
    assert result.save("~/hover") == tmp_path / "hover"
    assert asteroid_gnc.open_run("~/hover").summary == result.summary
