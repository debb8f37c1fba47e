import json

import numpy as np
import pytest
from support.browser import open_page
from support.campaigns import DISPERSIONS, LANDING, dispersed, fly_here, rows_of

from asteroid_gnc.campaign import results
from asteroid_gnc.campaign.page import build_page
from asteroid_gnc.campaign.results import Results
from asteroid_gnc.campaign.summary import best_points, summarise

MARKUP = "<img src=x onerror=alert(1)></script>"


@pytest.fixture(scope="module")
def landings(tmp_path_factory):
    dispersions = [*DISPERSIONS, {"key": "disturbances.constant.0", "within": 2e-5}]
    flown = dispersed(LANDING, dispersions=dispersions, name=MARKUP, criteria={"miss_distance": 0.1})
    return fly_here(flown, 80, tmp_path_factory.mktemp("landings"))


def test_the_summary_agrees_with_the_rows(landings):
    summary, rows = summarise(Results(landings)), rows_of(landings)
    misses = np.array([float(row["miss_distance"]) for row in rows])
    assert 0 < summary["successes"] == np.sum(misses <= 0.1) < 80
    assert summary["success_interval"][0] < summary["success_rate"] < summary["success_interval"][1]
    assert summary["metrics"]["miss_distance"]["median"] == np.median(misses)
    assert [each["run"] for each in summary["worst_runs"]] == np.argsort(-misses)[:10].tolist()
    north = -np.mean([float(row["miss_south"]) for row in rows])
    assert summary["landing_ellipse"]["centre"][1] == pytest.approx(north)


def test_the_page_draws_offline_and_keeps_text_as_text(landings):
    page = build_page(landings)
    opened = open_page(page.write(landings / "report.html"))
    assert (opened.errors, opened.requests, opened.plots) == ([], [], len(page.plots))
    parts = (
        "Landing ellipse",
        "Position error",
        "Delta-V",
        "confidence interval",
        "Worst runs",
        "matters most",
    )
    assert [part for part in (MARKUP, *parts) if part not in opened.text] == []


def test_the_largest_error_is_of_all_runs(landings, monkeypatch):
    _, largest = Results(landings).envelopes([50])
    monkeypatch.setattr(results, "PERCENTILE_RUNS", 7)
    np.testing.assert_array_equal(Results(landings).envelopes([50])[1], largest)


def test_faults_are_marked_on_the_envelopes_unless_their_times_vary(tmp_path):
    faults = [{"type": "dropout", "start": 5, "duration": 3}, {"type": "stuck_thrust", "start": 1}]
    flown = dispersed(duration=20, faults=faults, sweeps=[{"key": "faults.1.start", "values": [10, 15]}])
    envelopes = [
        plot for plot in build_page(fly_here(flown, 3, tmp_path)).plots if plot.x_label == "Time [s]"
    ]
    assert {(mark.label, mark.at, mark.end) for plot in envelopes for mark in plot.x_marks} == {
        ("dropout", 5, 8)
    }


def test_the_key_that_matters_comes_first(tmp_path):
    dispersions = [{"key": "initial.position.0", "normal": 100}, {"key": "initial.position.2", "normal": 0.1}]
    flown = dispersed({"initial.position": [25e3, 0, 0]}, dispersions=dispersions, duration=5)
    found = summarise(Results(fly_here(flown, 100, tmp_path)))["influences"]["steady_position_error"]
    assert [each["key"] for each in found] == ["initial.position.0"]
    assert found[0]["share"] > 0.9


def test_a_sweep_ranks_its_points(tmp_path):
    sweeps = [
        {"key": "initial.position.0", "values": ["22 km", "20.3 km", "1 km"]},
        {"key": "controller.k1", "values": [0.1, 0.2]},
    ]
    fly_here(dispersed(dispersions=DISPERSIONS[1:], sweeps=sweeps), 14, tmp_path)
    summary = summarise(Results(tmp_path))
    assert [point["runs"] for point in summary["sweep"]] == [3, 3, 2, 2, 2, 2]
    order = [point["values"]["initial.position.0"] for point in best_points(summary)]
    assert order == [20300, 20300, 22000, 22000, 1000, 1000]
    assert build_page(tmp_path).plots[0].title == "Success rate"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("speeds", "runs"), [([0], 1), ([0, 1e9, -300], 30), ([1e9], 2), ([0, 1, 2], 2), ([1e40], 20)]
)
def test_odd_campaigns_have_a_summary_and_a_page(tmp_path, speeds, runs):
    fly_here(dispersed(sweeps=[{"key": "initial.velocity.0", "values": speeds}]), runs, tmp_path)
    assert json.loads(json.dumps(summarise(Results(tmp_path)), allow_nan=False))["runs"] == runs
    assert "Worst runs" in build_page(tmp_path).write(tmp_path / "report.html").read_text()
