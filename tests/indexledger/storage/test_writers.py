"""Two servers and two command lines write to one ledger at once."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import httpx

from indexledger.serving.roles import Role
from indexledger.serving.shared_ledger import SharedLedger
from tests.support import MON

PROGRAM = Path(sys.executable).with_name("indexledger")
COMMAND_LINES = """
import sys
from contextlib import suppress
from ops.cli.main import main
for line in sys.stdin:
    with suppress(SystemExit):
        main(line.split())
"""
EACH = 8


def notice(writer, number):
    return {"security": "BBB", "date": MON, "holder": f"{writer}-{number}", "shares": "1"}


def test_no_event_is_lost_doubled_or_reordered(stored_books):
    books, db = stored_books, ["--db", stored_books.db]
    books.run({MON: "10 5"})
    with closing(SharedLedger(books.db, lambda: books.now)) as shared:
        headers = {"Authorization": f"Bearer {shared.create_token('desk', Role.OPERATOR)}"}
    piped = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}

    def by_api(name):
        """Each request goes to both servers at once, under one idempotency key."""

        def send(url, number):
            key = {"Idempotency-Key": f"{name}-{number}"}
            reply = client.post(
                f"{url}/v1/facts/holder-notice", json=notice(name, number), headers=key
            )
            return reply.raise_for_status().json()["commit"]

        options = {"headers": headers, "timeout": 60, "trust_env": False, "verify": False}
        with httpx.Client(**options) as client, ThreadPoolExecutor(2) as both:
            for number in range(EACH):
                (commit,) = set(both.map(send, urls, [number] * 2))
                yield commit

    def by_command_line(name, process):
        for number in range(EACH):
            flags = (f"--{key} {value}" for key, value in notice(name, number).items())
            print("record holder-notice", *flags, *db, file=process.stdin, flush=True)
            while not (said := re.search(r"commit (\d+)", line := process.stdout.readline())):
                assert line
            yield int(said[1])

    with ExitStack() as stack:
        serve = [PROGRAM, "serve", "--port", "0", "--quiet", *db]
        commands = [serve, serve, *[[sys.executable, "-u", "-c", COMMAND_LINES]] * 2]
        processes = [stack.enter_context(subprocess.Popen(each, **piped)) for each in commands]
        for process in processes:
            stack.callback(process.terminate)
        urls = [re.search(r"http://[\d.:]+", each.stdout.readline())[0] for each in processes[:2]]
        writers = {name: by_api(name) for name in ("A", "B")}
        writers |= {
            name: by_command_line(name, each)
            for name, each in zip("CD", processes[2:], strict=True)
        }
        with ThreadPoolExecutor(4) as pool:
            commits = dict(zip(writers, pool.map(list, writers.values()), strict=True))

    recorded = [
        (line.commit, re.search(r"holder (\S+),", line.details)[1])
        for line in books.ledger.events(kind="holder-notice")
    ]
    told = [(commit, f"{name}-{n}") for name in commits for n, commit in enumerate(commits[name])]
    assert recorded == sorted(told)
    assert all(own == sorted(own) for own in commits.values())
    assert books.ledger.verify().commit == 2 + 4 * EACH
