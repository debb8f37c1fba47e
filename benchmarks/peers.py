"""CPU seconds that Basilisk and polyhedral-gravity take, on one thread.

Basilisk pins older versions of packages that we use, so the peers live in their own environment:
.venv-bench, or that of the interpreter named by ASTEROID_GNC_PEER_PYTHON. Each function here runs this
file in it, and there it needs nothing of asteroid_gnc.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

_DEFAULT_PYTHON = Path(__file__).resolve().parents[1] / ".venv-bench" / "bin" / "python"
_SECONDS_PER_TRY, _TRIES = 0.15, 7


def basilisk_field(shape: Any, mu: float, position: Sequence[float]) -> float:
    """One evaluation of Basilisk's polyhedron field."""
    return ask("basilisk_field", shape, mu, position)["seconds"]


def basilisk_step(shape: Any, mu: float, position: Sequence[float], velocity: Sequence[float]) -> float:
    """One 1 s RK4 step of a bare Basilisk spacecraft, with no logging; a point mass if `shape` is None."""
    return ask("basilisk_step", shape, mu, position, velocity)["seconds"]


def polyhedral_gravity_field(shape: Any, mu: float, position: Sequence[float]) -> float:
    """One evaluation by polyhedral-gravity, with its per-mesh cache."""
    return ask("polyhedral_gravity_field", shape, mu, position)["seconds"]


def ask(job: str, shape: Any, mu: float, position: Sequence[float], velocity: Sequence[float] = ()) -> Any:
    """The peer's `seconds` and, for a field, its `acceleration`."""
    python = Path(os.environ.get("ASTEROID_GNC_PEER_PYTHON", _DEFAULT_PYTHON))
    if not python.is_file():
        raise SystemExit(f"the peers' interpreter {python} is missing: run make bench")
    request = {"mu": mu, "position": list(map(float, position)), "velocity": list(map(float, velocity))}
    if shape is not None:
        request |= {
            "vertices": shape.vertices.tolist(),
            "faces": shape.faces.tolist(),
            "volume": shape.volume,
        }
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder) / "exchange.json"
        exchange.write_text(json.dumps(request))
        command = [str(python), "-I", __file__, job, str(exchange)]
        done = subprocess.run(command, env=os.environ | threads, capture_output=True, text=True, timeout=600)
        if done.returncode:
            raise SystemExit(f"{job} failed:\n{done.stderr}")
        return json.loads(exchange.read_text())


def _seconds_each(work: Callable[[int], object]) -> float:
    """The best of several tries of `work(count)`, per count."""

    def timed(count: int) -> float:
        start = time.process_time()
        work(count)
        return (time.process_time() - start) / count

    count = max(10, int(_SECONDS_PER_TRY / timed(20)))
    return min(timed(count) for _ in range(_TRIES))


def _basilisk_polyhedron(request: Any) -> Any:
    from Basilisk.simulation.polyhedralGravityModel import PolyhedralGravityModel

    model = PolyhedralGravityModel()
    model.xyzVertex = request["vertices"]
    model.orderFacet = [[index + 1 for index in face] for face in request["faces"]]
    model.muBody = request["mu"]
    return model


def _time_basilisk_field(request: Any) -> Any:
    model, position = _basilisk_polyhedron(request), request["position"]
    model.initializeParameters()
    seconds = _seconds_each(lambda count: [model.computeField(position) for _ in range(count)])
    return {"seconds": seconds, "acceleration": [row[0] for row in model.computeField(position)]}


def _time_basilisk_step(request: Any) -> Any:
    from Basilisk.simulation import spacecraft
    from Basilisk.utilities import SimulationBaseClass, simIncludeGravBody

    second = 10**9
    simulation = SimulationBaseClass.SimBaseClass()
    simulation.CreateNewProcess("dynamics").addTask(simulation.CreateNewTask("step", second))
    craft = spacecraft.Spacecraft()
    craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = request["position"], request["velocity"]
    bodies = simIncludeGravBody.gravBodyFactory()
    body = bodies.createCustomGravObject("asteroid", request["mu"])
    body.isCentralBody = True
    if "faces" in request:
        body.gravityModel = _basilisk_polyhedron(request)
    bodies.addBodiesTo(craft)
    simulation.AddModelToTask("step", craft)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(0)
    simulation.ExecuteSimulation()

    def advance(steps: int) -> None:
        simulation.ConfigureStopTime(simulation.TotalSim.CurrentNanos + steps * second)
        simulation.ExecuteSimulation()

    return {"seconds": _seconds_each(advance)}


def _time_polyhedral_gravity_field(request: Any) -> Any:
    import polyhedral_gravity as peer

    density = request["mu"] / (6.67430e-11 * request["volume"])
    mesh, unchecked = (request["vertices"], request["faces"]), peer.PolyhedronIntegrity.DISABLE
    field = peer.GravityEvaluable(peer.Polyhedron(mesh, density, integrity_check=unchecked))
    position = request["position"]
    seconds = _seconds_each(lambda count: [field(position, parallel=False) for _ in range(count)])
    return {"seconds": seconds, "acceleration": list(field(position, parallel=False)[1])}


if __name__ == "__main__":
    jobs = {
        "basilisk_field": _time_basilisk_field,
        "basilisk_step": _time_basilisk_step,
        "polyhedral_gravity_field": _time_polyhedral_gravity_field,
    }
    exchange_file = Path(sys.argv[2])
    exchange_file.write_text(json.dumps(jobs[sys.argv[1]](json.loads(exchange_file.read_text()))))
