import contextlib
import csv
import io
import subprocess
import time

from asteroid_gnc.campaign.flying import fly_chunk
from asteroid_gnc.campaign.folder import open_folder
from asteroid_gnc.campaign.plan import Plan
from asteroid_gnc.campaign.rows import columns_of
from support.cli import ASTEROID_GNC
from support.flights import BALL, POINT_MASS, scenario
from support.graphs import wait_for

DISPERSIONS = [
    {"key": "initial.position", "normal": "5 m"},
    {"key": "disturbances.gravity_error", "uniform": ["-10%", "10%"]},
    {"key": "thrust.scale_error", "within": "5%"},
]
LANDING = BALL | {
    "phases": [
        {
            "name": "descent",
            "landing": True,
            "guidance": {"type": "cubic", "position": [0, 0, 0], "velocity": [0, 0, -0.1], "time": 300},
        }
    ],
    "duration": 400,
    "criteria": {"miss_distance": 0.5, "touchdown_speed": 0.15},
}


def dispersed(*layers, dispersions=DISPERSIONS, sweeps=(), **keys):
    """A short hover, unless the layers say otherwise."""
    campaign = {"campaign": {"dispersions": list(dispersions), "sweeps": list(sweeps)}}
    return scenario(POINT_MASS, {"duration": 40}, campaign, *layers, **keys)


def fly_rows(flown, runs):
    plan = Plan(flown)
    return list(csv.DictReader(io.StringIO(fly_chunk(plan, runs).rows.decode()), list(columns_of(plan))))


def fly_here(flown, runs, out, force=False):
    """A campaign's folder, without the wait for worker processes."""
    plan = Plan(flown)
    with open_folder(out, plan, runs, force) as folder:
        folder.append(fly_chunk(plan, range(folder.done, runs)))
    return out


def rows_of(folder):
    with (folder / "runs.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def row_count(folder):
    path = folder / "runs.csv"
    return path.read_bytes().count(b"\n") - 1 if path.exists() else -1


@contextlib.contextmanager
def started(*arguments):
    """The campaign command, running."""
    command = [*ASTEROID_GNC, "campaign", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_rows(process, folder, count):
    def written():
        assert process.poll() is None, process.communicate()
        return row_count(folder) >= count

    wait_for(written, f"{count} rows", lambda: time.sleep(0.01))
