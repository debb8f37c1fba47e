"""A real dask scheduler and workers, each a process of its own, on loopback alone."""

import asyncio
import os
import subprocess
import sys

_LOOPBACK = "127.0.0.1"


class Cluster:
    def __init__(self, folder):
        self._folder = folder
        self._processes = []
        self.scheduler, self.address = self._start()

    def add_worker(self):
        """Returns its process, once it has joined."""
        return self._start(self.address)[0]

    def close(self):
        for process in self._processes:
            process.kill()
            process.communicate()

    def _start(self, *arguments):
        home = self._folder / f"machine{len(self._processes)}"
        home.mkdir(parents=True)
        own_folders = {"ASTEROID_GNC_CACHE": str(home), "DASK_TEMPORARY_DIRECTORY": str(home)}
        # As a script, it would put this folder, whose modules hide others, on the path.
        start = f"import runpy; runpy.run_path({__file__!r}, run_name='__main__')"
        command = [sys.executable, "-c", start, *arguments]
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, cwd=home, env=os.environ | own_folders
        )
        self._processes.append(process)
        address = process.stdout.readline().strip()
        assert address.startswith(f"tcp://{_LOOPBACK}:")
        return process, address


def _refuse_other_hosts(event, arguments):
    if event in ("socket.bind", "socket.connect") and isinstance(arguments[1], tuple):
        assert arguments[1][0] == _LOOPBACK, f"{event} {arguments[1]}"


async def _serve(scheduler_address=None):
    from distributed import Scheduler, Worker
    from distributed.comm.inproc import global_manager

    global_manager._ip = _LOOPBACK  # else dask finds its own address by the route to a public one
    local = {"host": _LOOPBACK, "port": 0, "dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
    server = Worker(scheduler_address, nthreads=1, **local) if scheduler_address else Scheduler(**local)
    async with server:
        print(server.address, flush=True)
        await server.finished()


if __name__ == "__main__":
    sys.addaudithook(_refuse_other_hosts)
    asyncio.run(_serve(*sys.argv[1:]))
