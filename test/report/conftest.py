import shutil

import pytest

import asteroid_gnc

SHORT_HOVER = {"duration": 120, "body.gravity.type": "point_mass"}
DESCENT = """
duration: 400 s
body: {name: eros, gravity: {type: point_mass}}
site: {latitude: 20 deg, longitude: 30 deg}
initial: {frame: site, position: [3, 4, 30]}
sensors: {position: {sigma: 0.01}}
estimator: kalman
controller: pd
faults: [{type: dropout, start: 20, duration: 15}]
phases:
  - {name: approach, guidance: {type: cubic, position: [1, 1, 10], time: 100}}
  - name: final
    landing: true
    guidance: {type: cubic, position: [0, 0, 0], velocity: [0, 0, -0.1], time: 100}
criteria: {miss_distance: 2, touchdown_speed: 0.3}
"""


@pytest.fixture(scope="session")
def fly():
    def fly(overrides=None, scenario="eros_hover"):
        return asteroid_gnc.run(asteroid_gnc.load_scenario(scenario, SHORT_HOVER | (overrides or {})))

    return fly


@pytest.fixture(scope="session")
def descent(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "descent.yaml"
    path.write_text(DESCENT)
    return path


@pytest.fixture(scope="session")
def hover(fly):
    return fly()


@pytest.fixture(scope="session")
def _saved_hover(hover, tmp_path_factory):
    return hover.save(tmp_path_factory.mktemp("hover"))


@pytest.fixture
def hover_folder(_saved_hover, tmp_path):
    return shutil.copytree(_saved_hover, tmp_path / "hover")
