from dataclasses import replace

import numpy as np
import pytest
from support.flights import ON_STATION, POINT_MASS, scenario

from asteroid_gnc.scenario.build import build_plant
from asteroid_gnc.simulation.loop import fly


def cycles(*layers, **keys):
    return list(fly(scenario(POINT_MASS, *layers, **{"duration": 20, **keys})))


def errors(flown):
    return np.vstack([cycle.measurement.position - cycle.truth.position for cycle in flown])


def thrusts(flown):
    return (
        np.vstack([getattr(cycle, part).acceleration for cycle in flown]) for part in ("command", "response")
    )


def test_noise_has_its_sigma_follows_the_seed_and_ignores_other_sensors():
    plain = errors(cycles(duration=1000))
    assert plain.std() == pytest.approx(0.1, rel=0.05)
    more = {"sensors.velocity": {}, "sensors.altimeter": {}}
    assert np.array_equal(errors(cycles(more)), plain[:21])
    assert not np.allclose(errors(cycles(seed=1)), plain[:21])


def test_the_altimeter_ranges_against_the_shape():
    flight = {"sensors.altimeter": {"sigma": 0}}
    semi_axis = scenario().body.semi_axes[0]
    assert cycles(ON_STATION, flight)[0].measurement.range[0, 0] == pytest.approx(20250 - semi_axis, abs=50)
    assert np.isnan(cycles(ON_STATION, {"sensors.altimeter.max_range": 100})[0].measurement.range).all()


def test_sensor_faults():
    ideal, window = {"sensors.position.sigma": 0}, {"start": 5, "duration": 3}
    inside = (np.arange(21) >= 5) & (np.arange(21) < 8)
    dropout = cycles(faults=[{"type": "dropout", **window}])
    assert np.array_equal(np.isnan(errors(dropout)[:, 0]), inside)
    assert [(e.time, e.kind) for c in dropout for e in c.events] == [(5, "fault_start"), (8, "fault_end")]
    bias = errors(cycles(ideal, faults=[{"type": "bias", "offset": [0, 2, 0], **window}]))
    assert bias[:, 1] == pytest.approx(2 * inside)
    outliers = errors(cycles(ideal, faults=[{"type": "outliers", "probability": 1, "size": 100, **window}]))
    assert np.linalg.norm(outliers, axis=1) == pytest.approx(100 * inside)
    late = cycles(ideal, faults=[{"type": "delay", "delay": 3, **window}])
    assert np.array_equal(late[6].measurement.position, late[3].truth.position)


def test_thrust_faults():
    commanded, applied = thrusts(cycles(faults=[{"type": "weak_thrust", "factor": 0.5, "start": 5}]))
    assert np.array_equal(applied, commanded * np.where(np.arange(21) >= 5, 0.5, 1)[:, None])
    commanded, applied = thrusts(cycles(faults=[{"type": "stuck_thrust", "start": 5, "duration": 10}]))
    assert (applied[5:15] == commanded[5]).all()
    assert np.array_equal(applied[15:], commanded[15:])


def test_the_plant_holds_the_last_command_then_cuts_thrust():
    command = cycles()[0].command
    plant = build_plant(scenario(POINT_MASS, {"thrust.command_timeout": 2}))
    garbage = replace(command, acceleration=command.acceleration * np.nan)
    responses = [plant.step(each) for each in (command, None, garbage, None, None, command)]
    assert [response.acceleration.any() for response in responses] == [True, True, True, False, False, True]
    assert [event.kind for response in responses for event in response.events] == [
        "thrust_cut",
        "thrust_restored",
    ]
