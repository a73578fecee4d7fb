"""PostgreSQL as it is run: with several roles, other defaults, and a server that can freeze."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from time import sleep

import psycopg
import pytest

from indexledger import Ledger, LedgerError
from indexledger.serving.roles import Role
from indexledger.serving.shared_ledger import SharedLedger
from indexledger.storage import postgres
from tests.api.site import Site, ok, problem
from tests.support import MON, TUE, WED, Books, closes, sql

PRICES = {MON: "10 5", TUE: "11 5"}


def as_administrator(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


def name_of(url):
    return url.partition("@/")[2].partition("?")[0]


@pytest.fixture
def books(tmp_path, postgres_url):
    books = Books(tmp_path, postgres_url)
    books.run(PRICES)
    with books.ledger:
        yield books


@pytest.fixture
def site(books):
    yield (site := Site(books))
    site.stop()


@pytest.mark.parametrize(
    "damage", ["SELECT 1", "DROP TABLE levels", "ALTER TABLE checkpoints DROP COLUMN position"]
)
def test_other_roles_go_on_after_an_administrators_rebuild(books, tmp_path, damage):
    desk, auditor = (f"{role}_{name_of(books.db)}" for role in ("desk", "auditor"))
    as_administrator(
        books.db,
        f"CREATE ROLE {desk} LOGIN; CREATE ROLE {auditor} LOGIN",
        f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {desk}, {auditor}",
        f"GRANT INSERT ON ALL TABLES IN SCHEMA public TO {desk}",
        f"GRANT DELETE ON catalogue, levels, checkpoints TO {desk}",
        f"GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO {desk}",
        damage,
    )
    books.ledger.rebuild()
    with closing(SharedLedger(books.db)) as shared:
        shared.create_token("first", Role.READER)

    writing, reading = (
        Books(tmp_path, books.db.replace("ledger@", f"{x}@")) for x in (desk, auditor)
    )
    with writing.ledger, reading.ledger, closing(SharedLedger(writing.db)) as shared:
        writing.load(closes=closes({WED: "12 5"}))
        writing.ledger.close()
        writing.ledger.rebuild()
        shared.create_token("second", Role.READER)
        assert reading.ledger.verify().levels == 3
        with pytest.raises(LedgerError, match=r"permission denied.*grant this role"):
            reading.ledger.rebuild()
        with pytest.raises(Exception, match="permission denied"):
            sql(reading, "SELECT * FROM service_tokens")


def test_readers_and_verify_carry_on_through_a_rebuild(books, site):
    def read(*_):
        with ThreadPoolExecutor(1) as other:
            assert other.submit(books.ledger.verify).result(timeout=20).levels == 2
        assert len(ok(site.reader.get("/v1/indices/X/constituents"))["items"]) == 2
        checked.append("during")

    def rebuild(*_):
        with ThreadPoolExecutor(1) as other:
            other.submit(books.ledger.rebuild).result(timeout=20)
        checked.append("across")

    checked = []
    with Ledger(books.db, progress=read) as ledger:
        ledger.rebuild()
    with Ledger(books.db, progress=rebuild) as ledger:
        assert ledger.verify().levels == 2
    assert {*checked} == {"during", "across"}


def test_a_server_forgets_its_answers_after_a_rebuild(books, site):
    def first_level():
        return ok(site.reader.get("/v1/indices/X/levels"))["items"][0]["capital"]

    sql(books, "UPDATE levels SET capital = '1.0000000000'")
    assert first_level() == "1.0000000000"
    books.ledger.rebuild()
    assert first_level() == "1000.0000000000"


@pytest.mark.parametrize("isolation", ["repeatable read", "serializable"])
def test_a_writer_that_waited_sees_what_it_waited_for(books, isolation):
    setting = f"SET default_transaction_isolation = '{isolation}'"
    as_administrator(books.db, f"ALTER DATABASE {name_of(books.db)} {setting}")

    def allot(day):
        with books.open("desk") as ledger:
            fields = {"security": "AAA", "date": f"2012-08-{day}", "shares_on_issue": 1000 + day}
            return ledger.record("allotment", **fields).commit

    waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
    with ThreadPoolExecutor(2) as pool:
        with books.ledger._store.database.connect(writing=True):
            commits = pool.map(allot, (13, 14))
            assert any(sleep(0.05) or sql(books, waiting) == [(2,)] for _ in range(400))
        assert sorted(commits) == [3, 4]


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_that_is_not_utf8(tmp_path, postgres_url, encoding):
    name = f"{name_of(postgres_url)}_other"
    as_administrator(
        postgres_url, f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0"
    )
    books = Books(tmp_path, postgres_url.replace(f"/{name_of(postgres_url)}?", f"/{name}?"))
    with books.open("Tūī") as books.ledger, closing(SharedLedger(books.db)) as shared:
        books.run(PRICES)
        assert books.ledger.verify().levels == 2
        assert books.ledger.events()[0].actor == "Tūī"
        shared.create_token("Zoë", Role.READER)
        assert [token.name for token in shared.tokens()] == ["Zoë"]
        if encoding == "LATIN1":
            with pytest.raises(LedgerError, match="import it into a UTF8 database"):
                shared.create_token("Tūī", Role.READER)


@pytest.mark.parametrize(
    "address",
    [
        "host={socket} user=ledger dbname={name} password='s3 cret'",
        "host={nowhere},{socket} port=5432 user=ledger dbname={name}",
        "postgresql://ledger:s3cret@{quoted_nowhere}:5432,{quoted}:5432/{name}",
        "postgres://ledger@/{name}?host={nowhere},{socket}&password=s3cret",
    ],
)
def test_each_form_of_address(books, postgres_server, tmp_path, monkeypatch, address):
    monkeypatch.chdir(tmp_path)
    folders = {"socket": postgres_server.folder, "nowhere": str(tmp_path)}
    folders |= {"quoted": folders["socket"].replace("/", "%2F")}
    folders |= {"quoted_nowhere": folders["nowhere"].replace("/", "%2F")}
    with Ledger(address.format(name=name_of(books.db), **folders)) as ledger:
        assert len(ledger.levels("X")) == 2
    with pytest.raises(LedgerError, match='"absent" does not exist') as refusal:
        Ledger(address.format(name="absent", **folders)).load(books.write(closes=closes(PRICES)))
    assert "cret" not in str(refusal.value)
    assert not list(tmp_path.glob("host=*"))


@pytest.mark.parametrize(
    "address",
    [
        "host=/nowhere password=s3 cret",
        "Server=/nowhere;Pwd=s3cret",
        "postgresql:/user:s3cret@/database",
        "postgresql://user:s3@cret@/database",
        "postgresql://user:s3cret@:port/database",
    ],
)
def test_a_mistyped_address_is_refused_and_not_quoted(address):
    with pytest.raises(LedgerError, match="The ledger's address") as refusal:
        Ledger(address)
    assert "cret" not in str(refusal.value)


@contextmanager
def frozen(server):
    """The tests' own server and its children stop, and keep their sockets open."""
    first = Path(server.folder, "data/postmaster.pid").read_text().split()[0]
    children = subprocess.check_output(["pgrep", "-P", first], text=True).split()
    try:
        subprocess.run(["kill", "-STOP", first, *children], check=False)  # A child may have left.
        yield
    finally:
        subprocess.run(["kill", "-CONT", first, *children], check=False)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(postgres, "_ASK_AFTER_SECONDS", 0.2)
    monkeypatch.setitem(postgres._UNLESS_GIVEN, "connect_timeout", 2)
    monkeypatch.setattr("api.service.READY_SECONDS", 0.5)


def test_a_frozen_server_fails_readiness_and_ends_a_command(
    impatient, books, site, postgres_server
):
    assert ok(site.nobody.get("/readyz")) == {"status": "ready"}
    with (
        pytest.raises(LedgerError, match="was lost: it has not answered for"),
        ExitStack() as stack,
    ):
        streams = stack.enter_context(books.ledger._read_transaction())
        stack.enter_context(frozen(postgres_server))
        problem(site.nobody.get("/readyz"), 503)
        assert ok(site.nobody.get("/healthz")) == {"status": "ok"}
        streams.count()
    assert ok(site.nobody.get("/readyz")) == {"status": "ready"}


def test_a_slow_statement_is_waited_for_while_the_server_answers(impatient, books):
    assert sql(books, "SELECT 1 FROM pg_sleep(0.7)") == [(1,)]
