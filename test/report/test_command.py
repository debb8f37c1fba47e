import json
import shutil
import sys

import pytest
from support import bags
from support.cli import cli

from asteroid_gnc.cli.commands.report import command
from asteroid_gnc.core.errors import InputError
from asteroid_gnc.report.figures import save_figures
from asteroid_gnc.report.plots import Mark, Plot, Series
from asteroid_gnc.simulation.run import run_to_folder


@pytest.fixture(scope="module")
def recording():
    scenario = bags.quick_hover()
    return scenario, bags.flight(scenario)[1]


@pytest.fixture
def bag(recording, tmp_path):
    (tmp_path / "flown").mkdir()
    return bags.own_bag(tmp_path / "flown" / "bag", *recording)


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_it_redraws_the_same_page_and_saves_figures(hover, hover_folder):
    pytest.importorskip("matplotlib")
    before = page(hover_folder)
    done = cli("report", hover_folder, "--png")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Redrew" in done.stdout
    assert page(hover_folder) == before
    for name in hover.plot_names:
        assert (hover_folder / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="--force"):
        command(hover_folder, png=True)


def test_a_title_is_no_path_and_a_label_no_tex(tmp_path):
    pytest.importorskip("matplotlib")
    label = r"$\nonsense{$"
    series = [Series(label, [1, 2], [3, 4], style) for style in ("line", "points", "bars", "band")]
    plot = Plot(
        "../../up", label, label, [*series, Series("b", [1], [1])], [Mark(label, 1)], [Mark(label, 3)]
    )
    assert save_figures([plot, plot], tmp_path, ["png"]) == [tmp_path / "up.png", tmp_path / "up_2.png"]


def test_without_matplotlib_it_says_what_to_install(hover_folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match=r"\[figures\]"):
        command(hover_folder, png=True)


def test_another_page_is_replaced_only_by_force(hover_folder, tmp_path):
    out = tmp_path / "elsewhere"
    command(hover_folder, out=out)
    assert page(out) == page(hover_folder)
    with pytest.raises(InputError, match="--force"):
        command(hover_folder, out=out)
    command(hover_folder, out=hover_folder, force=True)
    assert (hover_folder / "trajectory.csv").exists()


def test_a_bag_gives_the_page_of_its_run(recording, bag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (run := tmp_path / "run").mkdir()
    run_to_folder(recording[0], run)
    command(run)
    for source in (bag, bag.parent):  # the second is what a killed launch leaves
        command(source)
    assert [page(folder) == page(run) for folder in tmp_path.glob("results/*")] == [True, True]
    with pytest.raises(InputError, match="--force"):
        command(bag, out=run)
    with pytest.raises(InputError, match="holds the bag itself"):
        command(bag, out=bag.parent, force=True)
    assert bag.exists()


def test_a_foreign_bag_needs_its_scenario(recording, hover_folder, tmp_path):
    path = tmp_path / "foreign.mcap"
    bags.mcap_file(path, bags.only(bags.INTERFACE_TOPICS[1:], recording[1]))
    with pytest.raises(InputError, match="--scenario"):
        command(path, out=hover_folder, force=True)
    with pytest.raises(InputError, match="holds the scenario itself"):
        command(path, out=hover_folder, force=True, scenario=str(hover_folder))
    command(path, out=tmp_path / "out", scenario=str(hover_folder))
    assert '"name":"estimated"' in page(tmp_path / "out")


def test_a_replay_says_that_it_is_one(bag, tmp_path):
    cli("replay", bag, "--set", "controller.type=pd", "--out", tmp_path / "out")
    assert "commands differ</strong>" in page(tmp_path / "out")


def test_a_killed_run_has_a_page(hover_folder):
    (hover_folder / "summary.json").unlink()
    table = hover_folder / "trajectory.csv"
    table.write_bytes(table.read_bytes()[:-100])
    command(hover_folder)
    assert "At 119 s: there is no summary.json" in page(hover_folder)


@pytest.mark.parametrize(
    "arguments",
    [("compare", "--controllers", "pd,backstepping"), ("campaign", "--runs", 4)],
    ids=lambda a: a[0],
)
def test_it_redraws_the_pages_of_other_commands(hover_folder, tmp_path, arguments):
    out = tmp_path / "out"
    cli(arguments[0], hover_folder / "scenario.yaml", *arguments[1:], "--workers", 1, "--out", out)
    before = page(out)
    (out / "report.html").unlink()
    command(out)
    assert page(out) == before


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("summary.json", "{", "is damaged"),
        ("summary.json", "[]", "not a summary"),
        ("summary.json", json.dumps({"format_version": 2}), "has format 2"),
        ("summary.json", json.dumps({"name": "x"}), "`outcome` is missing"),
        ("summary.json", json.dumps({"kind": "novelty"}), "cannot read"),
        ("trajectory.csv", "a,b\n1,2\n", "no column t"),
        ("scenario.yaml", "a: [", "not valid YAML"),
        ("scenario.yaml", "faults: [3]", "do not fit"),
    ],
)
def test_a_damaged_folder_is_refused_and_keeps_its_page(hover_folder, file, content, message):
    before = page(hover_folder)
    (hover_folder / file).write_text(content)
    with pytest.raises(InputError, match=message):
        command(hover_folder)
    assert page(hover_folder) == before


def test_what_is_no_result_is_refused(hover_folder, tmp_path):
    with (hover_folder / "trajectory.csv").open("a") as table:
        table.write("1,2,x\n")
    refusals = {
        hover_folder: "lines 2 to 123",
        tmp_path / "missing": "does not exist",
        tmp_path: "neither summary.json nor trajectory.csv",
        hover_folder / "summary.json": "give the run's folder",
    }
    for source, message in refusals.items():
        with pytest.raises(InputError, match=message):
            command(source)
    shutil.rmtree(hover_folder)
    assert cli("report", hover_folder).returncode == 2
