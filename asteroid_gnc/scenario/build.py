"""Building the four objects of the loop.

Each function also takes a batch: scenarios joined by `core.settings.stack`, with the number of runs.
"""

import math

import numpy as np

from asteroid_gnc.control.controller import Controller
from asteroid_gnc.core.arrays import Array, per_run
from asteroid_gnc.core.messages import NANOSECONDS
from asteroid_gnc.environment.body import Body
from asteroid_gnc.environment.onboard import Onboard
from asteroid_gnc.environment.site import Site
from asteroid_gnc.guidance.sequencer import Sequencer, Stage
from asteroid_gnc.navigation.estimator import Estimator
from asteroid_gnc.plant.actuation import CommandGate
from asteroid_gnc.plant.contact import ContactDetector
from asteroid_gnc.plant.dynamics import Dynamics
from asteroid_gnc.plant.endings import Endings
from asteroid_gnc.plant.faults import Faults
from asteroid_gnc.plant.plant import Plant
from asteroid_gnc.plant.sensors import Sensors
from asteroid_gnc.scenario.model import Scenario


def build_body(scenario: Scenario) -> Body:
    return scenario.body.build()


def build_site(scenario: Scenario) -> Site | None:
    return None if scenario.site is None else scenario.site.build(build_body(scenario))


def build_onboard(scenario: Scenario, runs: int = 1, realtime: bool = False) -> Onboard:
    body = scenario.onboard.build(build_body(scenario), scenario.body.gravity)
    period, limit = scenario.period_ns / NANOSECONDS, scenario.thrust.limit or math.inf
    return Onboard(body, period, limit, build_site(scenario), runs, realtime)


def initial_state(scenario: Scenario, runs: int) -> tuple[Array, Array]:
    initial = scenario.initial
    position, velocity = per_run(initial.position, runs), per_run(initial.velocity, runs)
    if initial.frame == "site" and (site := build_site(scenario)):
        return site.point_from_site(position), site.vector_from_site(velocity)
    return position, velocity


def build_plant(scenario: Scenario, runs: int = 1) -> Plant:
    body, period = build_body(scenario), scenario.period_ns / NANOSECONDS
    seeds = np.broadcast_to(scenario.seed, (runs, 1))[:, 0].tolist()
    position, velocity = initial_state(scenario, runs)
    dynamics = Dynamics(body, scenario.disturbances, build_site(scenario), period, scenario.max_step, seeds)
    faults = Faults(scenario.faults, period, seeds)
    landing_phases = [index for index, phase in enumerate(scenario.mission) if phase.landing]
    return Plant(
        position=position,
        velocity=velocity,
        period_ns=scenario.period_ns,
        cycles=scenario.cycles,
        dynamics=dynamics,
        sensors=Sensors(scenario.fitted_sensors, body, faults, seeds),
        gate=CommandGate(scenario.thrust, runs),
        faults=faults,
        endings=Endings(scenario.limits, landing_phases, position),
        detector=ContactDetector(body, position, dynamics.step_length) if scenario.body.solid else None,
        vehicle=None,
    )


def build_estimator(scenario: Scenario, runs: int = 1) -> Estimator:
    return Estimator(scenario.estimator, build_onboard(scenario, runs), scenario.fitted_sensors)


def build_guidance(scenario: Scenario, runs: int = 1, realtime: bool = False) -> Sequencer:
    stages = [
        Stage(phase.name, phase.guidance, phase.until, phase.guards, phase.landing)
        for phase in scenario.mission
    ]
    return Sequencer(stages, build_onboard(scenario, runs, realtime), scenario.safe_altitude)


def build_controller(scenario: Scenario, runs: int = 1) -> Controller:
    default = scenario.controller
    gains = [*(phase.controller or default for phase in scenario.mission), default, default]
    return Controller(gains, build_onboard(scenario, runs), scenario.limits.thrust_demand)
