"""What a consumer's program relies on: codes, conditional requests, and a generated client."""

import sys
from datetime import date
from importlib import import_module
from importlib.util import find_spec

from tests.api.site import every_page, ok, problem
from tests.support import FIX, MON, THU, TUE, WED, closes, definition, lacking


def test_several_indices_levels_come_in_one_call(site, books):
    books.load(index=definition(id="B", members="BBB"))
    books.ledger.close()
    rows = every_page(site.reader, "/v1/levels", limit=3, **{"from": TUE})
    assert [(x["index"], x["capital"][:4]) for x in rows] == [
        ("B", "1000"),
        ("B", "1000"),
        ("X", "1050"),
        ("X", "1100"),
    ]
    assert (
        site.reader.get(f"/v1/levels.csv?index=X&from={WED}").text.splitlines()[1][:17]
        == f"X,{WED},1100"
    )
    assert len(ok(site.reader.get("/v1/levels?known_at=2"))["items"]) == 3
    assert problem(site.reader.get("/v1/levels?index=X&index=Z"), 404)["code"] == "unknown-index"


def test_a_reader_sees_neither_a_coming_amendment_nor_an_actions_reference(site, books):
    books.load(index=f'id = "X"\neffective = {THU}\ncap = 0.6')
    books.ledger.record("split", security="AAA", ex_date=THU, new=2, existing=1, reference="Ours")
    for client, shown in ((site.auditor, True), (site.reader, False)):
        assert bool(ok(client.get("/v1/indices/X"))["amendments"]) == shown
        assert ("Ours" in client.get("/v1/securities/AAA").text) == shown


def test_each_conflict_has_its_own_code(site):
    def code(response, status):
        found = problem(response, status)
        assert found["code"] == found["errors"][0]["code"]
        return found["code"]

    def close(query="", **cells):
        return site.operator.post(
            f"/v1/facts/close{query}", json={"security": "AAA", "close": "9"} | cells
        )

    late = {"security": "AAA", "ex_date": TUE, "amount": "0.1"}
    assert code(close(date=TUE), 409) == "already-recorded"
    assert code(site.operator.post("/v1/facts/dividend", json=late), 409) == "needs-correction"
    assert code(close("?based_on=1", date=THU), 409) == "stale-commit"
    assert code(site.nobody.get("/v1/indices"), 401) == "unauthenticated"
    assert code(site.reader.get("/v1/nowhere"), 404) == "not-found"


def test_an_indexs_etag_changes_only_when_its_answer_does(site, books):
    paths = ["", "/levels", "/levels?limit=1", "/constituents?limit=1", "/explanation", "/divisors"]
    paths += [f"/levels?limit=1&to={TUE}", f"/constituents?limit=1&date={TUE}"]

    def changed():
        nonlocal etags
        before, etags = (
            etags,
            [site.auditor.get(f"/v1/indices/X{x}").headers["etag"] for x in paths],
        )
        return [
            path for path, old, new in zip(paths, before or etags, etags, strict=True) if old != new
        ]

    etags = None
    changed()
    books.load(index=definition(id="B", members="BBB"))
    books.ledger.close()
    books.load(closes=closes({THU: "13 5"}))
    assert changed() == []
    books.ledger.close()
    assert changed() == paths[:5]
    books.ledger.record("close", security="AAA", date=MON, close="10.5", **FIX)
    books.ledger.approve(1, committee="A minute")
    assert f"/levels?limit=1&to={TUE}" in changed()


def test_if_match_is_honoured(site, books):
    etag = site.committee.get("/v1/four-eyes").headers["etag"]
    for status in (200, 412):
        response = site.committee.put(
            "/v1/four-eyes", json={"required": True}, headers={"If-Match": etag}
        )
        assert response.status_code == status
    assert problem(site.reader.get("/v1/indices", headers={"If-Match": etag}), 412)
    problem(
        site.operator.post("/v1/files", content=closes({THU: "1"}), headers={"If-Match": etag}), 412
    )
    assert books.ledger.verify().commit == 3


def test_a_declared_charset_is_honoured(site, books):
    def sent(kind, charset):
        return {"Content-Type": f"{kind}; charset={charset}"}

    listing = f"security,listed,shares_on_issue,name\nGAZP,{MON},5,Газпром".encode("cp1251")
    ok(site.operator.post("/v1/files", content=listing, headers=sent("text/csv", "windows-1251")))
    fact = f'{{"security": "NESN", "listed": "{MON}", "shares_on_issue": 5, "name": "Nestlé"}}'
    latin = fact.encode("latin-1")
    problem(
        site.operator.post(
            "/v1/facts/listing", content=latin, headers=sent("application/json", "utf-8")
        ),
        400,
    )
    ok(
        site.operator.post(
            "/v1/facts/listing", content=latin, headers=sent("application/json", "latin-1")
        )
    )
    assert [each.name for each in books.ledger.securities()[-2:]] == ["Газпром", "Nestlé"]
    problem(
        site.operator.post("/v1/files", content=listing, headers=sent("text/csv", "klingon")), 400
    )


def test_allow_names_every_method_and_too_many_files_are_too_large(site):
    assert site.committee.delete("/v1/four-eyes").headers["allow"] == "GET, HEAD, PUT"
    assert site.operator.get("/v1/close").headers["allow"] == "POST"
    for count, status in ((100, 200), (101, 413), (1001, 413)):
        files = [("files", (f"{n}.csv", closes({WED: "12"}))) for n in range(count)]
        assert site.operator.post("/v1/files", files=files).status_code == status


def test_a_generated_client_works(site, tmp_path, monkeypatch):
    if not find_spec("openapi_python_client"):
        lacking("openapi-python-client is not installed: `make test` installs it")
    from openapi_python_client import generate
    from openapi_python_client.config import Config, ConfigFile, MetaType

    (document := tmp_path / "openapi.json").write_bytes(site.nobody.get("/openapi.json").content)
    settings = ConfigFile(post_hooks=[])
    config = Config.from_sources(
        settings, MetaType.NONE, document, "utf-8", False, tmp_path / "made"
    )
    assert generate(config=config) == []
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    client = import_module("made").AuthenticatedClient(
        site.url, site.tokens["operator"], httpx_args={"trust_env": False}
    )

    def call(route, *arguments, **options):
        return import_module(f"made.api.{route}").sync_detailed(
            *arguments, client=client, **options
        )

    levels = call("levels.list_levels", "X", from_=date.fromisoformat(WED))
    assert [(x.date, x.capital) for x in levels.parsed.items] == [
        (date(2012, 7, 4), "1100.0000000000")
    ]
    again = call(
        "levels.list_levels", "X", from_=date(2012, 7, 4), if_none_match=levels.headers["etag"]
    )
    assert again.status_code == 304
    assert call("levels.list_levels_as_csv", "X").parsed.startswith("date,capital,")
    assert call("levels.get_index", "X").parsed.definition["members"] == ["AAA", "BBB"]
    assert call("levels.get_index", "Z").parsed.code == "unknown-index"
    dividend = import_module("made.models").DividendFact(
        security="AAA", ex_date=date(2012, 7, 5), amount="0.25"
    )
    assert call("recording.record_dividend", body=dividend).parsed.effects[0].cash == "250.00"
