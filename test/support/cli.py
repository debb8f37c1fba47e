import subprocess
import sys

ASTEROID_GNC = [sys.executable, "-m", "asteroid_gnc"]


def cli(*arguments, timeout=600, **options):
    """Run the real command in a process of its own."""
    command = [*ASTEROID_GNC, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done
