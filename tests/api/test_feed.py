"""A consumer that keeps its cursor never misses a correction."""

import json
import time
from io import BytesIO
from zipfile import ZipFile

from tests.api.site import ok, problem
from tests.support import FIX, MON, THU, TUE, WED, Books, closes, definition

STREAM = "/v1/feed/stream"


def events(response):
    event = {}
    for line in response.iter_lines():
        name, _, value = line.partition(": ")
        if name:
            event[name] = value
        elif event:
            yield event | {"data": json.loads(event["data"])}
            event = {}


def test_a_copy_kept_from_the_feed_equals_the_ledger(serve, stored_books):
    books, copy, cursor = stored_books, {}, {}
    books.run({MON: "10 5 2", TUE: "11 5 2", WED: "12 5 2"}, index_y=definition(id="a-Y"))
    site = serve(books)

    def catch_up():
        kinds, more = [], True
        while more:
            page = ok(site.reader.get("/v1/feed", params={"limit": 1, **cursor}))
            cursor["cursor"], more = page["next_cursor"], page["more"]
            for item in page["items"]:
                kinds.append(item["kind"])
                copy.update({(item["index"], x["date"]): x["gross"] for x in item["levels"]})
                for day in item["withdrawn"]:
                    del copy[item["index"], day]
        assert copy == {
            (name, day): f"{level.gross:f}"
            for name in ("X", "a-Y")
            for day, level in books.levels(name).items()
        }
        return kinds

    assert catch_up() == ["publication"] * 2
    books.ledger.record("dividend", security="AAA", ex_date=WED, amount=1, **FIX)
    assert catch_up() == []
    books.load(closes=closes({THU: "13 5"}))
    books.ledger.close()
    books.ledger.approve(1)
    assert catch_up() == ["publication"] * 2 + ["restatement"] * 2
    books.ledger.record("closure", date=TUE, exchange="XNZE", **FIX)
    books.ledger.approve(2, committee="Minute 1")
    assert catch_up() == ["restatement"] * 2
    assert ("X", TUE) not in copy
    only = ok(site.reader.get("/v1/feed", params={"index": "a-Y", "after_commit": 5}))["items"]
    assert [(item["index"], item["case"]) for item in only] == [("a-Y", 1), ("a-Y", 2)]


def test_a_cursor_from_another_history_is_refused(serve, site, tmp_path):
    other = Books(tmp_path, tmp_path / "other.db")
    other.run({MON: "10 6"})
    cursor = ok(site.reader.get("/v1/feed"))["next_cursor"]
    stranger = serve(other).reader
    for path in ("/v1/feed", STREAM):
        assert "backup" in problem(stranger.get(path, params={"cursor": cursor}), 409)["detail"]


def test_a_stream_carries_a_restatement_as_it_happens_and_resumes_after_its_last_id(site, books):
    with site.reader.stream("GET", STREAM) as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        stream = events(response)
        assert next(stream)["event"] == "publication"
        books.ledger.record("close", security="AAA", date=TUE, close="11.5", **FIX)
        books.ledger.approve(1)
        restatement = next(stream)
    assert restatement["event"] == "restatement"
    assert restatement["data"]["levels"][0]["capital"] == "1075.0000000000"
    books.load(closes=closes({THU: "13 5"}))
    books.ledger.close()
    with site.reader.stream(
        "GET", STREAM, headers={"Last-Event-ID": restatement["id"]}
    ) as response:
        assert [x["date"] for x in next(events(response))["data"]["levels"]] == [THU]


def test_a_stream_ends_with_its_token(site):
    with site.reader.stream("GET", f"{STREAM}?after_commit=2") as response:
        site.shared_ledger.revoke_token("Reader")
        assert list(events(response)) == []


def test_streams_are_limited_and_a_closed_one_frees_its_place(serve, books):
    site = serve(books, streams=2, streams_each=1)
    with site.reader.stream("GET", STREAM):
        problem(site.reader.get(STREAM), 429)
        with site.auditor.stream("GET", STREAM) as second:
            assert second.status_code == 200
            problem(site.operator.get(STREAM), 429)
    for _ in range(200):
        if "indexledger_open_streams 0.0" in site.reader.get("/metrics").text:
            break
        time.sleep(0.02)
    with site.reader.stream("GET", STREAM) as again:
        assert again.status_code == 200


def test_a_signed_item_of_the_feed_serves_as_a_manifest(serve, books, cli, tmp_path):
    cli("new-key", "key")
    site = serve(books, signing_key=str(tmp_path / "key"))
    (tmp_path / "item.json").write_text(json.dumps(ok(site.reader.get("/v1/feed"))["items"][0]))
    ZipFile(BytesIO(site.reader.get("/v1/daily-files").content)).extractall(tmp_path)
    for kept in ("item.json", f"manifest-{WED}.json"):
        found = books.ledger.verify(manifest=kept, public_key="key.pub")
        assert (found.signed, found.earlier_commit) == (True, 2)
