from dataclasses import replace

import numpy as np
import pytest
from support.flights import ON_STATION, POINT_MASS, event_kinds, fly, position_error, scenario, vector

from asteroid_gnc.navigation.eso import discrete_gain
from asteroid_gnc.scenario.build import build_estimator
from asteroid_gnc.simulation.loop import fly as cycles


@pytest.mark.parametrize(
    ("kappas", "gain"),
    [
        ((0.05, 1.1e-3, 1e-5), (0.048771, 1.07289e-3, 9.7532e-6)),
        ((0.2, 0.016, 6.4e-4), (0.181269, 0.0144919, 5.7929e-4)),
    ],
)
def test_discrete_gain(kappas, gain):
    assert discrete_gain(*kappas, 1.0) == pytest.approx(gain, rel=2e-5)


@pytest.mark.parametrize("h", [0.01, 1, 30])
def test_error_poles_are_those_of_the_continuous_observer(h):
    gain = np.array(discrete_gain(0.05, 1.1e-3, 1e-5, h))
    error_map = (np.eye(3) - np.outer(gain, [1, 0, 0])) @ [[1, h, h * h / 2], [0, 1, h], [0, 0, 1]]
    poles = np.log(np.linalg.eigvals(error_map)) / h
    assert np.poly(poles).real == pytest.approx([1, 0.05, 1.1e-3, 1e-5], rel=1e-6)


@pytest.mark.parametrize(
    "estimator", [{"type": "eso", "preset": "paper"}, {"type": "kalman"}], ids=["eso", "kalman"]
)
def test_the_hover_survives_outliers_and_a_dropout(estimator):
    faults = [
        {"type": "outliers", "probability": "1%", "size": "100 m"},
        {"type": "dropout", "start": 7500, "duration": 60},
    ]
    columns, summary = fly(estimator=estimator, faults=faults)
    assert np.linalg.norm(position_error(columns)[columns["t"] >= 6500], axis=1).max() < 1
    kinds = event_kinds(summary)
    assert 60 < kinds.count("outlier") < 120
    assert (kinds.count("navigation_lost"), kinds.count("reacquired")) == (1, 1)


@pytest.mark.parametrize("estimator", ["eso", "kalman", "passthrough"])
@pytest.mark.parametrize(
    "fault",
    [
        {"type": "dropout", "start": 300, "duration": 900},
        {"type": "bias", "start": 300, "offset": [50, 0, 0]},
    ],
    ids=["long gap", "jump"],
)
def test_it_reacquires(estimator, fault):
    columns, _ = fly(POINT_MASS, ON_STATION, estimator=estimator, faults=[fault], duration=2000)
    error = vector(columns, "est_") - vector(columns) - fault.get("offset", 0)
    assert np.abs(error[-100:]).max() < 0.5


@pytest.mark.parametrize("estimator", ["eso", "kalman"])
def test_a_fast_start_is_not_taken_for_outliers_for_ever(estimator):
    columns, _ = fly(POINT_MASS, {"initial.velocity": [200, 0, 0]}, estimator=estimator, duration=1000)
    assert np.abs(vector(columns, "est_") - vector(columns))[-1].max() < 1
    assert np.abs(vector(columns, "est_v") - vector(columns, "v"))[-1].max() < 0.1


@pytest.mark.parametrize("estimator", ["eso", "kalman"])
def test_a_run_of_scattered_outliers_is_not_believed(estimator):
    outliers = {"type": "outliers", "start": 300, "probability": "40%", "size": "100 m"}
    columns, _ = fly(POINT_MASS, ON_STATION, estimator=estimator, faults=[outliers], duration=2000)
    assert np.abs(vector(columns, "est_") - vector(columns))[300:].max() < 1


def test_stale_and_lost_messages():
    flight = scenario(POINT_MASS, {"controller": "coast"}, duration=600)
    flown = list(cycles(flight))
    estimator, first = build_estimator(flight), flown[0].measurement
    assert not estimator.accepts(replace(first, position=first.position * np.nan))
    for cycle in flown[:570]:
        assert estimator.accepts(cycle.measurement)
        estimator.step(cycle.measurement, cycle.command)
    assert not estimator.accepts(flown[569].measurement)
    assert not estimator.accepts(flown[5].measurement)
    after_gap = estimator.step(flown[600].measurement, flown[569].command)
    assert after_gap.position == pytest.approx(flown[600].truth.position, abs=1)
    assert [event.kind for event in after_gap.events] == ["reacquired"]
