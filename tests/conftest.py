import gc
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from tests.support import Books, lacking

pytest.register_assert_rewrite(
    "tests.api.site", "tests.indexledger.files.reading", "tests.indexledger.reviews.tiers"
)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

_databases = count()


def pytest_collection_finish():
    """Or the collector goes through every imported module again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _no_ledger_from_the_environment(monkeypatch):
    monkeypatch.delenv("INDEXLEDGER_DB", raising=False)
    monkeypatch.delenv("INDEXLEDGER_ACTOR", raising=False)


@pytest.fixture
def books(tmp_path):
    return Books(tmp_path)


@pytest.fixture(scope="session")
def postgres_server():
    """A real server of our own, listening only on a socket in a temporary folder."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
    pg_ctl = shutil.which("pg_ctl") or (installed and installed[-1])
    if not pg_ctl:
        lacking("PostgreSQL is not installed")
    if not find_spec("psycopg"):
        lacking("the postgres extra is not installed")
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL will not run as root.
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def control(*arguments):
            command = [pg_ctl, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        control("initdb", "-o", "-U ledger -A trust -E UTF8 --locale=C --no-sync")
        server = SimpleNamespace(
            folder=folder,
            start=partial(control, "start", "-l", f"{folder}/log", "-o", f"-k {folder} -h '' -F"),
            crash=partial(control, "stop", "-m", "immediate"),
        )
        server.start()
        try:
            yield server
        finally:
            server.crash()


@pytest.fixture
def postgres_url(postgres_server):
    import psycopg

    name = f"ledger{next(_databases)}"
    options = {"host": postgres_server.folder, "user": "ledger", "dbname": "postgres"}
    with psycopg.connect(**options, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"postgresql://ledger@/{name}?host={postgres_server.folder}"


@pytest.fixture(params=["sqlite", "postgresql"])
def stored_books(request, tmp_path):
    """Books in a database that a second connection can open."""
    sqlite = request.param == "sqlite"
    url = f"sqlite:///{tmp_path}/ledger.db" if sqlite else request.getfixturevalue("postgres_url")
    books = Books(tmp_path, url)
    yield books
    books.ledger.disconnect()


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the program in this process, in an empty folder."""
    from ops.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        output = capsys.readouterr()
        assert exit_.value.code == status, output.err
        return output

    return run


@pytest.fixture
def shell(tmp_path):
    """Runs a script against the installed program, in an empty folder."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def run(script):
        options = {"capture_output": True, "text": True, "env": os.environ | {"PATH": path}}
        return subprocess.run(["bash", "-c", script], cwd=tmp_path, check=False, **options)

    return run
