"""Levels, pages, ETags and refusals."""

import json
import socket

import pytest

from api.server import listen
from tests.api.site import every_page, ok, problem
from tests.support import FIX, MON, THU, TUE, WED, closes, sql

LEVELS = "/v1/indices/X/levels"


def restate_tuesday(books):
    books.ledger.record("close", security="AAA", date=TUE, close="11.5", **FIX)
    books.ledger.approve(1)


def test_levels_are_exact_strings_and_say_which_were_restated(site, books):
    restate_tuesday(books)
    rows = ok(site.reader.get(LEVELS))["items"]
    assert [(row["capital"], row["restated"], row["case"]) for row in rows] == [
        ("1000.0000000000", False, None),
        ("1075.0000000000", True, 1),  # (11,500 + 10,000) / 20
        ("1100.0000000000", False, None),
    ]
    tuesday = {"from": TUE, "to": TUE}
    for query, restated in (({"view": "original"}, True), ({"known_at": 3}, False)):
        (row,) = ok(site.reader.get(LEVELS, params=tuesday | query))["items"]
        assert (row["capital"], row["restated"]) == ("1050.0000000000", restated)


@pytest.mark.parametrize("command", ["levels", "constituents"])
def test_csv_is_the_command_lines(site, cli, command):
    response = site.reader.get(f"/v1/indices/X/{command}?format=csv")
    assert response.text == cli(command, "X", "--format", "csv").out
    assert response.headers["content-type"] == "text/csv; charset=utf-8"


@pytest.mark.parametrize(
    ("path", "command"),
    [
        ("/v1/indices/X/explanation", "explain X"),
        ("/v1/restatements/1", "restatements show 1"),
        ("/v1/verification", "verify"),
    ],
)
def test_json_is_the_command_lines(site, books, cli, path, command):
    restate_tuesday(books)
    printed = cli(*command.split(), "--format", "json").out.replace("+00:00", "Z")
    assert ok(site.auditor.get(path)) == json.loads(printed)


def test_an_etag_holds_until_a_level_changes(site, books):
    etag = site.reader.get(LEVELS).headers["etag"]
    for sent in (etag, f'"other", W/{etag}', "*"):
        response = site.reader.get(LEVELS, headers={"If-None-Match": sent})
        assert (response.status_code, response.content, response.headers["etag"]) == (
            304,
            b"",
            etag,
        )
    books.ledger.record("close", security="AAA", date=TUE, close="11.5", **FIX)
    response = site.reader.get(LEVELS, headers={"If-None-Match": etag})
    assert (response.status_code, response.headers["ledger-commit"]) == (304, "3")
    books.ledger.approve(1)
    assert site.reader.get(LEVELS, headers={"If-None-Match": etag}).status_code == 200


def test_a_write_from_another_process_shows_at_once(serve, stored_books, shell):
    stored_books.run({MON: "10 5", TUE: "11 5"})
    site = serve(stored_books)
    assert ok(site.reader.get("/v1/indices"))["items"][0]["latest"]["date"] == TUE
    stored_books.load(closes=closes({WED: "12 5"}))
    assert shell(f"indexledger close --db '{stored_books.db}'").returncode == 0
    assert ok(site.reader.get("/v1/indices"))["items"][0]["latest"]["capital"] == "1100.0000000000"


def test_every_page_is_as_the_ledger_stood_at_the_first(site, books):
    first = ok(site.reader.get(LEVELS, params={"limit": 1}))
    restate_tuesday(books)
    rest = every_page(site.reader, LEVELS, limit=1, cursor=first["next_cursor"])
    assert [row["capital"][:4] for row in first["items"] + rest] == ["1000", "1050", "1100"]
    other = site.reader.get(LEVELS, params={"cursor": first["next_cursor"], "view": "original"})
    assert "another query" in problem(other, 422)["detail"]


@pytest.mark.parametrize("path", ["/v1/events", "/v1/indices/X/events"])
def test_the_event_log_is_the_same_in_pages_either_way_round(site, books, path):
    restate_tuesday(books)
    logged = books.ledger.events(index="X" if "X" in path else None)
    lines = every_page(site.auditor, path, limit=4)
    assert [(x["stream"], x["version"], x["details"]) for x in lines] == [
        (x.stream, x.version, x.details) for x in logged
    ]
    assert every_page(site.auditor, path, limit=3, newest_first=True) == lines[::-1]
    assert [x["details"] for x in every_page(site.auditor, path, kind="restatement")] == [
        f"1 day(s) to {TUE}, under case 1"
    ]


def test_a_refusal_names_the_place_the_cause_and_the_remedy(site):
    for query, status, column, words in [
        (f"{LEVELS}?from=3 July", 422, "from", "YYYY-MM-DD"),
        (f"{LEVELS}?known-at=1", 422, "known-at", "known_at"),
        (f"{LEVELS}?to={MON}&to={TUE}", 422, "to", "twice"),
        (f"{LEVELS}?limit=10001", 422, "limit", "10000"),
        (f"{LEVELS}?cursor=nonsense", 422, "cursor", "leave it out"),
        (f"{LEVELS}?format=csv&limit=1", 422, "limit", "not paged"),
        ("/v1/indices/Y/levels", 404, None, "GET /v1/indices lists them"),
        (f"/v1/indices/X/constituents?date={THU}", 404, None, f"to {WED}"),
        ("/v1/nowhere", 404, None, "/docs"),
        ("/v1/close", 405, None, "/docs"),
    ]:
        document = problem(site.reader.get(query), status)
        assert document["errors"][0]["column"] == column, query
        assert words in document["detail"], query


def test_a_pack_from_the_api_verifies_and_a_changed_one_does_not(site):
    pack = site.auditor.get("/v1/indices/X/pack")
    assert pack.headers["content-disposition"] == 'attachment; filename="X.jsonl"'
    assert ok(site.auditor.post("/v1/verification", content=pack.content))["levels"] == 3
    changed = pack.content.replace(b"1050.0000000000", b"1051.0000000000")
    problem(site.auditor.post("/v1/verification", content=b"x"), 422)
    assert (
        "/tmp" not in problem(site.auditor.post("/v1/verification", content=changed), 422)["detail"]
    )


def test_damaged_read_tables_fail_readiness_and_can_be_rebuilt(site, books):
    sql(books, "UPDATE levels SET capital = '1.0000000000'")
    assert problem(site.auditor.get("/v1/verification"), 409)["type"].endswith(
        "verification-failed"
    )
    assert ok(site.reader.get(LEVELS))["items"][0]["capital"] == "1.0000000000"
    sql(books, "DROP TABLE catalogue")
    assert ok(site.nobody.get("/healthz")) == {"status": "ok"}
    assert "rebuild" not in problem(site.nobody.get("/readyz"), 503)["detail"]
    assert "POST /v1/rebuild" in problem(site.operator.get(LEVELS), 503)["detail"]
    ok(site.operator.post("/v1/rebuild"))
    assert ok(site.nobody.get("/readyz")) == {"status": "ready"}
    assert ok(site.reader.get(LEVELS))["items"][0]["capital"] == "1000.0000000000"


def test_metrics_count_requests_by_route(site):
    for _ in range(3):
        ok(site.reader.get(LEVELS))
    text = site.reader.get("/metrics").text
    assert '_count{method="GET",route="/v1/indices/{id}/levels",status="200"} 3.0' in text
    assert "indexledger_commit 2.0" in text
    # 15,525 days after 1970.
    assert 'indexledger_last_close_timestamp_seconds{index="X"} 1.34136e+09' in text


def test_head_is_get_without_the_body_and_an_offsets_plus_need_not_be_escaped(site):
    response = site.reader.head(LEVELS)
    assert (response.content, response.headers["etag"]) == (
        b"",
        site.reader.get(LEVELS).headers["etag"],
    )
    assert len(ok(site.reader.get(f"{LEVELS}?known_at=2024-01-15T18:00:00+13:00"))["items"]) == 3


def test_a_connection_sends_each_part_of_an_answer_at_once():
    """Only uvloop sets this for itself."""
    with listen("127.0.0.1", 0) as listener, socket.create_connection(listener.getsockname()):
        accepted, _ = listener.accept()
        with accepted:
            assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
