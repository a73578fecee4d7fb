"""Recording, closing and deciding, with retries and rivals."""

import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

import pytest

from indexledger.inputs.forms import FORMS
from tests.api.site import ok, problem
from tests.indexledger.reviews.exchange import BASE, MARCH, Exchange
from tests.support import FIX, MON, SECURITIES, THU, TUE, Books, closes, definition

RIGHTS = {"security": "AAA", "ex_date": THU, "new": 1, "existing": 4, "amount": "7"}
THURSDAY = closes({THU: "13 5"})


def test_a_preview_shows_the_effect_and_records_nothing(site):
    preview = ok(site.operator.post("/v1/facts/rights?dry_run=true", json=RIGHTS))
    (effect,) = preview["effects"]
    # (1 x 7 + 4 x 12) / 5, and (22,000 + 250 x 7) / 1,100.
    assert (effect["price_after"], effect["divisor_after"]) == ("11.00", "21.5909090909")
    assert preview["commit"] is None
    assert ok(site.operator.post("/v1/facts/rights", json=RIGHTS)) == preview | {"commit": 3}


def test_a_misspelt_flag_or_a_binary_fraction_is_refused_and_not_guessed_at(site, books):
    problem(site.operator.post("/v1/facts/rights?dryrun=true", json=RIGHTS), 422)
    for wrong, column in (({"amount": 7.1}, "amount"), ({"amont": "7"}, "amont")):
        refused = problem(site.operator.post("/v1/facts/rights", json=RIGHTS | wrong), 422)
        assert refused["errors"][0]["column"] == column
    assert books.ledger.verify().commit == 2


def test_each_kinds_example_is_a_whole_fact(site):
    """It may name what this ledger lacks, but it never leaves out a value."""
    schemas = ok(site.nobody.get("/openapi.json"))["components"]["schemas"]
    for kind in FORMS:
        (example,) = schemas[kind.title().replace("-", "") + "Fact"]["examples"]
        response = site.operator.post(f"/v1/facts/{kind}?dry_run=true", json=example)
        assert response.status_code in (200, 422)
        assert "is missing" not in response.text


def test_a_ledger_can_be_filled_from_nothing_by_sending_files(serve, tmp_path):
    site = serve(Books(tmp_path, tmp_path / "new.db"))
    assert ok(site.reader.get("/v1/indices")) == {"items": [], "next_cursor": None}
    form = [
        ("files", ("C:\\data\\closes.csv", closes({MON: "10 5"}))),
        ("files", ("s.csv", SECURITIES)),
    ]
    receipt = ok(site.operator.post("/v1/files", files=form))
    assert [tally["source"] for tally in receipt["tallies"]] == ["closes.csv", "s.csv"]
    ok(site.operator.post("/v1/files", content="# A definition\n" + definition()))
    ok(site.operator.post("/v1/files?name=tuesday.csv", content=closes({TUE: "11 5"})))
    assert len(ok(site.operator.post("/v1/close?dry_run=true"))["published"]["X"]) == 2
    assert len(ok(site.operator.post("/v1/close", json={"through": MON}))["published"]["X"]) == 1
    assert ok(site.operator.post("/v1/close"))["published"]["X"][0]["capital"] == "1050.0000000000"
    explanation = ok(site.auditor.get("/v1/indices/X/explanation"))
    assert explanation["contributions"][0]["source"] == "tuesday.csv, row 2"


def test_an_export_can_be_imported_into_an_empty_ledger_only(serve, site, tmp_path):
    export, other = (
        site.auditor.get("/v1/export").content,
        serve(Books(tmp_path, tmp_path / "b.db")),
    )
    assert ok(other.operator.post("/v1/import", content=export))["commit"] == 2
    assert other.reader.get("/v1/indices").content == site.reader.get("/v1/indices").content
    problem(other.operator.post("/v1/import", content=export), 409)


def test_every_bad_row_is_named_and_none_is_recorded(site, books):
    body = f"{THURSDAY}\n{THU},ZZZ,1\n{THU},CCC,two"
    errors = problem(site.operator.post("/v1/files?name=a.csv", content=body), 422)["errors"]
    assert [(e["file"], e["row"], e["column"]) for e in errors] == [
        ("a.csv", 4, "security"),
        ("a.csv", 5, "close"),
    ]
    assert books.ledger.verify().commit == 2


def test_a_correction_is_approved_by_a_second_pair_of_eyes(site):
    ok(site.committee.put("/v1/four-eyes", json={"required": True}))
    close = {"security": "AAA", "date": TUE, "close": "11.5"}
    refused = problem(site.operator.post("/v1/facts/close", json=close), 409)
    assert refused["errors"][0]["remedy"] == "To replace it, add `correct` and `note`."
    assert ok(site.operator.post("/v1/facts/close", json=close, params=FIX))["case"]["number"] == 1
    assert "four-eyes" in problem(site.operator.post("/v1/restatements/1/approve"), 422)["detail"]
    assert ok(site.committee.post("/v1/restatements/1/approve"))["status"] == "approved"
    problem(site.operator.post("/v1/restatements/1/decline"), 409)
    assert "1075.0000000000" in site.reader.get("/v1/restatements/1/notice").text


def test_the_committee_overrides_and_approves_a_review(serve, tmp_path):
    exchange = Exchange(Books(tmp_path, tmp_path / "reviewed.db"))
    exchange.list_millions(A=50, B=40, C=30)
    exchange.index(count=2, approval=True)
    exchange.close("2012-03-16")
    exchange.load(MARCH)
    site = serve(exchange.books)
    assert "review-approvals" in ok(site.operator.post("/v1/close"))["stopped"]["X"]["remedy"]
    override = {"security": "B", "member": False, "reason": "Its accounts are late"}
    assert ok(site.committee.post("/v1/indices/X/overrides", json=override))["reviews"] == {
        "X": MARCH
    }
    assert ok(site.auditor.get("/v1/indices/X/review-preview"))["added"] == ["C"]
    ok(site.committee.post("/v1/review-approvals", json={"committee": "Minute 3"}))
    assert ok(site.operator.post("/v1/close"))["stopped"] == {}
    assert ok(site.auditor.get(f"/v1/indices/X/reviews/{MARCH}"))["deleted"] == ["B"]
    assert [x["security"] for x in ok(site.auditor.get("/v1/indices/X/share-drift"))["items"]] == [
        "A",
        "C",
    ]
    launch = {"name": "nzx", "base_date": BASE}
    assert len(ok(site.operator.post("/v1/families?dry_run=true", json=launch))["indices"]) == 45


def test_a_write_sent_again_with_its_key_gives_the_first_answer(serve, stored_books):
    stored_books.run({MON: "10 5"})
    site, key = serve(stored_books), {"Idempotency-Key": "tuesday"}

    def send(prices, **options):
        return site.operator.post(
            "/v1/files", content=closes({TUE: prices}), headers=key, **options
        )

    assert ok(send("11 5", params={"dry_run": True}))["commit"] is None
    problem(send("11 five"), 422)  # Neither of those uses the key up.
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(send, ["11 5"] * 6))
    assert {ok(answer)["commit"] for answer in answers} == {3}
    assert sum("idempotency-replayed" in answer.headers for answer in answers) == 5
    assert "another request" in problem(send("12 5"), 409)["detail"]
    assert stored_books.ledger.verify().commit == 3


def test_of_rival_writes_one_wins_and_the_others_get_409(serve, stored_books):
    stored_books.run({MON: "10 5"})
    site = serve(stored_books)

    def send(fact):
        return site.operator.post("/v1/facts/close", json={"date": TUE, **fact})

    rivals = [{"security": "AAA", "close": f"10.{n}1"} for n in range(6)]
    others = [{"security": name, "close": "5"} for name in ("BBB", "CCC")]
    with ThreadPoolExecutor(8) as pool:
        statuses = [answer.status_code for answer in pool.map(send, rivals + others)]
    assert (sorted(statuses[:6]), statuses[6:]) == ([200] + [409] * 5, [200, 200])
    kept = {x.security: x.details for x in stored_books.ledger.events(kind="close", start=TUE)}
    assert kept == {"AAA": rivals[statuses.index(200)]["close"], "BBB": "5.00", "CCC": "5.00"}
    assert stored_books.ledger.verify().commit == 5


def test_a_write_based_on_an_old_commit_gets_409(site, books):
    preview = site.operator.post("/v1/facts/rights?dry_run=true", json=RIGHTS)
    path = f"/v1/facts/rights?based_on={preview.headers['ledger-commit']}"
    books.ledger.record("split", security="AAA", ex_date=THU, new=2, existing=1)
    assert "at commit 3" in problem(site.operator.post(path, json=RIGHTS), 409)["detail"]
    assert ok(site.operator.post("/v1/facts/rights?based_on=3", json=RIGHTS))["commit"] == 4


def test_while_another_process_writes_reads_go_on_and_only_so_many_writes_wait(serve, books):
    site = serve(books, waiting_writes=2)
    with closing(sqlite3.connect(books.db)) as rival, ThreadPoolExecutor(4) as pool:
        rival.execute("BEGIN IMMEDIATE")
        writes = [pool.submit(site.operator.post, "/v1/files", content=THURSDAY) for _ in range(4)]
        refused = next(as_completed(writes)).result()
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "5")
        for path in ("/v1/indices", "/v1/daily-files/constituents-open", "/readyz", "/"):
            assert site.auditor.get(path).status_code == 200
        rival.rollback()
    assert sorted(write.result().status_code for write in writes) == [200, 200, 200, 429]


def test_a_body_over_the_limit_is_refused_as_it_arrives(serve, books):
    site = serve(books, upload_bytes=2000, body_bytes=200)
    ok(site.operator.post("/v1/files", content=THURSDAY.ljust(2000, "\n")))
    problem(site.operator.post("/v1/files", content=iter([b"\n" * 1000] * 3)), 413)
    problem(site.operator.post("/v1/facts/rights", json=RIGHTS | {"reason": "x" * 200}), 413)
    assert site.nobody.post("/sign-in", data={"token": "x" * 200}).status_code == 413


@pytest.mark.parametrize(("role", "status"), [("operator", b"413"), ("reader", b"403")])
def test_a_declared_gigabyte_is_refused_before_any_of_it_is_sent(site, role, status):
    head = f"POST /v1/files HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {site.tokens[role]}\r\n"
    with socket.create_connection(("127.0.0.1", int(site.url.rpartition(":")[2])), 10) as line:
        line.sendall(f"{head}Content-Length: {2**30}\r\n\r\n".encode())
        assert line.recv(12).endswith(status)


def test_a_form_with_a_part_that_is_no_file_or_is_cut_short_records_nothing(site, books):
    files = [("files", ("a.csv", THURSDAY)), ("files", ("b.csv", THURSDAY))]
    refused = problem(site.operator.post("/v1/files", files=files, data={"dry_run": "true"}), 422)
    assert refused["errors"][0]["column"] == "dry_run"
    whole = site.operator.build_request("POST", "/v1/files", files=files)
    heading = {"Content-Type": whole.headers["content-type"]}
    problem(site.operator.post("/v1/files", content=whole.read()[:-45], headers=heading), 400)
    assert books.ledger.verify().commit == 2


def test_a_vendors_file_is_read_as_on_the_command_line_and_its_slip_is_held(site):
    how = {"date": THU, "map": "Bid=close", "skip_unlisted": True}
    board = "Code;Bid\nAAA;1.300,00\nBBB;5,25\nZZZ;1".encode("utf-16")
    assert (
        "Give `date` DATE"
        in problem(site.operator.post("/v1/files?map=Bid=close", content=board), 422)["detail"]
    )
    (held,) = ok(site.operator.post("/v1/files", params=how, content=board))["held"]
    assert ok(site.auditor.get("/v1/holds"))["items"] == [held]
    assert "POST /v1/confirmations" in ok(site.operator.post("/v1/close"))["stopped"]["X"]["remedy"]
    ok(
        site.operator.post(
            "/v1/confirmations", json={"security": "AAA", "date": THU, "reason": "Bid"}
        )
    )
    (level,) = ok(site.operator.post("/v1/close"))["published"]["X"]
    assert level["capital"] == "65525.0000000000"  # (1,300,000 + 10,500) / 20
    theirs = f"date,capital\n{MON},100\n{TUE},104"
    compared = ok(site.auditor.post("/v1/indices/X/reconciliation", content=theirs))
    assert compared["largest"][0]["difference"] == "100.0000000000"


def test_decisions_that_would_differ_are_listed_and_retaken(site):
    late = {"security": "AAA", "date": MON, "shares_on_issue": 1500}
    (warning,) = ok(site.operator.post("/v1/facts/allotment", json=late))["warnings"]
    assert "POST /v1/retake" in warning["remedy"]
    (holding,) = ok(site.auditor.get("/v1/retake"))["holdings"]
    assert (holding["security"], holding["indexed_shares"], holding["would_be"]) == (
        "AAA",
        1000,
        1500,
    )
    problem(site.operator.post("/v1/retake"), 409)
    assert ok(site.operator.post("/v1/retake", json=FIX))["case"]["indices"] == ["X"]
    assert ok(site.operator.post("/v1/retake"))["indices"] == []
