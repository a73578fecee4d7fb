"""How every benchmark takes a time."""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

PROGRAM = Path(sys.executable).with_name("indexledger")

# A child's peak memory starts from its parent's, so a small process stands between.
_MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(bool(status))
"""


def run_command(*arguments):
    return run_program(PROGRAM, *arguments)


def run_program(*arguments):
    """Seconds from start to exit, and peak memory in MB."""
    command = [sys.executable, "-S", "-c", _MEASURE, *map(os.fspath, arguments)]
    seconds, peak = subprocess.check_output(command).split()
    return float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def timed(work, *arguments, **options):
    start = perf_counter()
    result = work(*arguments, **options)
    return perf_counter() - start, result


def median_times(works, rounds=5):
    """Taken in turn, so that a machine whose speed drifts favours none. Also gives each result."""
    first = {name: timed(work) for name, work in works.items()}  # To warm up.
    times = {name: [] for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            repeats = min(max(int(0.3 / first[name][0]), 1), 10)
            times[name] += [timed(work)[0] for _ in range(repeats)]
    return {name: (median(times[name]), first[name][1]) for name in works}
