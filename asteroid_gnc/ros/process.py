"""A node process: python -m asteroid_gnc.ros.process SESSION NODE... [--ros-args ...]

Nothing heavy is imported until the process can be stopped cleanly.
"""

import fcntl
import os
import shutil
import signal
import sys
import threading
import time
import warnings
from itertools import takewhile
from pathlib import Path
from typing import IO

from asteroid_gnc.core.errors import InputError, InputWarning, RunError
from asteroid_gnc.ros.plan import WRITERS, Session
from asteroid_gnc.ros.stopping import STOP_SIGNALS, StopFlag, catch_stop_signals, stop_grace


def main(arguments: list[str]) -> int:
    stop = StopFlag()
    catch_stop_signals(stop)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    warnings.simplefilter("ignore", InputWarning)  # the launcher has shown them

    folder, *names = takewhile(lambda word: word != "--ros-args", arguments)
    session = Session(Path(folder))
    try:
        lifeline, plan = session.plan_file.open(), session.read_plan()
    except FileNotFoundError:  # the launcher is gone already
        return 0
    watch = (lifeline, session, stop, stop_grace(names[0]))
    threading.Thread(target=_outlive_nobody, args=watch, daemon=True).start()
    try:
        from asteroid_gnc.ros.nodes.hosting import run_nodes

        if run_nodes(names, plan, session, lambda: stop.raised):
            if plan.report and names[0] in WRITERS:
                _write_report(Path(plan.out))
            session.finish()
    except (InputError, RunError) as error:
        session.fail(error)
        return 2 if isinstance(error, InputError) else 1
    except (ImportError, OSError) as error:
        session.fail(RunError(f"the {' and '.join(names)} node failed: {error}"))
        return 1
    return 0


def _write_report(folder: Path) -> None:
    from asteroid_gnc.report.run_page import write_report

    if (folder / "trajectory.csv").exists():
        write_report(folder)


def _outlive_nobody(lifeline: IO[str], session: Session, stop: StopFlag, grace: float) -> None:
    fcntl.flock(lifeline, fcntl.LOCK_SH)
    stop.set()
    shutil.rmtree(session.folder, ignore_errors=True)
    time.sleep(grace)
    os._exit(1)


if __name__ == "__main__":
    status = main(sys.argv[1:])
    # Python drops its handlers as it exits, and a second request to stop would then look like a crash.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    sys.exit(status)
