"""Times the latest levels over HTTP, beside a bare route: python -m benchmarks.serving"""

import re
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from signal import SIGINT
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import httpx
import uvicorn
from fastapi import FastAPI, Response

from api.server import address, listen
from indexledger import Ledger
from indexledger.serving.roles import Role
from indexledger.serving.shared_ledger import SharedLedger
from ops.demo.simulation import SIX_YEARS
from ops.demo.story import tell

PROGRAM = Path(sys.executable).with_name("indexledger")
CONNECTIONS, SECONDS, ROUNDS, LONGEST = 32, 5, 3, 120
UNITS = {"us": 0.001, "ms": 1, "s": 1000}


def bare(file):
    app, content = FastAPI(), Path(file).read_bytes()

    @app.get("/v1/indices")
    async def indices():
        return Response(content, media_type="application/json")

    listener = listen("127.0.0.1", 0)
    print(address(listener), flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="critical")).run([listener])


@contextmanager
def running(*command, log):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as server:
        try:
            yield re.search(r"http://[\d.:]+", server.stdout.readline())[0]
        finally:
            server.send_signal(SIGINT)


def load(url, token, during=None):
    """Requests a second, and p99 and the slowest in milliseconds."""
    command = [
        "wrk",
        "-t1",
        f"-c{CONNECTIONS}",
        f"-d{LONGEST if during else SECONDS}s",
        "--latency",
    ]
    command += ["--timeout", "30s", "-H", f"Authorization: Bearer {token}", f"{url}/v1/indices"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as wrk:
        if during:
            try:
                during()
            finally:
                wrk.send_signal(SIGINT)
        report = wrk.stdout.read()
    if "Non-2xx" in report or "Socket errors" in report:
        sys.exit(f"Some requests failed:\n{report}")
    times = (r"99%\s+([\d.]+)(\w+)", r"Latency\s+\S+\s+\S+\s+([\d.]+)(\w+)")
    found = (re.search(pattern, report).groups() for pattern in times)
    rate = float(re.search(r"Requests/sec:\s+([\d.]+)", report)[1])
    return rate, *(float(figure) * UNITS[unit] for figure, unit in found)


def show(label, rate, p99, slowest):
    print(f"{label}: {rate:,.0f} a second, p99 {p99:.1f} ms, slowest {slowest:.0f} ms")


def main():
    if not shutil.which("wrk"):
        sys.exit("This benchmark needs wrk: install Debian's wrk package.")
    with TemporaryDirectory() as scratch, Path(scratch, "log").open("w") as log:
        db, file = Path(scratch, "bench.db"), Path(scratch, "indices.json")
        tell(1, Path(scratch), SIX_YEARS)
        with Ledger(db) as ledger, closing(SharedLedger(db)) as shared_ledger:
            ledger.load(*Path(scratch).glob("*.csv"), *Path(scratch).glob("*.toml"))
            ledger.family("nzx", SIX_YEARS.base_date, exchange="XSIM")
            ledger.close("2014-12-31")
            token = shared_ledger.create_token("bench", Role.OPERATOR)
        options = {"headers": {"Authorization": f"Bearer {token}"}, "timeout": LONGEST}
        with (
            running(PROGRAM, "serve", "--port", "0", "--db", db, log=log) as ours,
            httpx.Client(base_url=ours, trust_env=False, **options) as client,
        ):
            file.write_bytes(content := client.get("/v1/indices").raise_for_status().content)
            print(f"GET /v1/indices, {len(content):,} bytes, {CONNECTIONS} connections, one worker")
            with running(sys.executable, "-m", __spec__.name, file, log=log) as theirs:
                if client.get(f"{theirs}/v1/indices").content != content:
                    sys.exit("The bare route gives other bytes")
                rounds = [[load(url, token) for url in (theirs, ours)] for _ in range(ROUNDS)]
            plain, served = (
                [*map(median, zip(*runs, strict=True))] for runs in zip(*rounds, strict=True)
            )
            show("a bare FastAPI route", *plain)
            show("indexledger, with its token check, log and metrics", *served)
            print(f"ratio: {served[0] / plain[0]:.2f}")

            def by_command():
                command = [PROGRAM, "close", "--through", "2015-12-31", "--db", db]
                subprocess.run(command, check=True, stdout=log, stderr=log)

            def by_request():
                client.post("/v1/close").raise_for_status()

            for name, close in (("from the command line", by_command), ("by request", by_request)):
                start = perf_counter()
                figures = load(ours, token, during=close)
                show(f"during a year's close {name} ({perf_counter() - start:.1f} s)", *figures)


if __name__ == "__main__":
    bare(sys.argv[1]) if sys.argv[1:] else main()
