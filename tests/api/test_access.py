"""Every route with every role and with none, and the life of a token."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from api.app import create_app
from api.settings import Settings
from indexledger.inputs.forms import FORMS
from indexledger.serving.roles import Role
from tests.api.site import ROLES, ok, problem
from tests.indexledger.reviews.exchange import MARCH, Exchange
from tests.support import THU, Books, sql

STAFF = "auditor operator committee"
WHO = {
    "anyone": "GET /healthz, GET /readyz, GET /openapi.json, GET /docs, GET /sign-in",
    f"reader {STAFF}": """
        GET /v1/indices, GET /v1/indices/{id}/levels, GET /v1/feed, GET /v1/feed/stream,
        GET /v1/indices/{id}/constituents, GET /v1/daily-files/{kind}, GET /v1/timetable,
        GET /v1/intraday, GET /v1/indices/{id}/intraday, GET /v1/indices/{id}/reviews,
        GET /v1/securities/{ticker}/returns, GET /v1/indices/{id}/performance,
        GET /v1/restatements/{number}/notice, GET /v1/daily-files, GET /metrics,
        GET /v1/indices/{id}/factsheet, GET /indices/{index}/factsheet,
        GET /v1/indices/{id}, GET /v1/levels, GET /v1/levels.csv, GET /v1/indices/{id}/levels.csv,
        GET /v1/indices/{id}/constituents.csv, GET /v1/securities, GET /v1/securities/{ticker},
        GET /v1/securities/{ticker}/returns.csv, GET /securities, GET /securities/{ticker},
        GET /, GET /indices/{index}, GET /files, POST /sign-out""",
    STAFF: """
        GET /v1/indices/{id}/events, GET /v1/events, GET /v1/indices/{id}/explanation,
        GET /v1/indices/{id}/divisors, GET /v1/indices/{id}/pack, GET /v1/export,
        GET /v1/verification, POST /v1/verification, GET /v1/restatements,
        GET /v1/restatements/{number}, GET /v1/four-eyes, GET /v1/indices/{id}/share-drift,
        GET /v1/indices/{id}/reviews/{effective}, GET /v1/indices/{id}/review-preview,
        GET /indices/{index}/day, GET /events, GET /restatements, GET /restatements/{number},
        GET /reviews, GET /indices/{index}/review, GET /holds, GET /v1/holds, GET /v1/retake,
        POST /v1/indices/{id}/reconciliation, GET /indices/{index}/reconcile,
        POST /indices/{index}/reconcile, POST /v1/backtests, GET /backtest, POST /backtest,
        GET /v1/sources, GET /v1/sources/{sha256}, GET /v1/keep-sources, GET /sources,
        GET /sources/{sha256}, GET /v1/indices/{id}/workbook, GET /verify, POST /verify,
        GET /v1/actions, GET /actions, GET /evening""",
    "operator": ", ".join(f"POST /v1/facts/{kind}" for kind in FORMS)
    + """,
        POST /v1/files, POST /v1/close, POST /v1/families, POST /v1/intraday/trades,
        POST /v1/import, POST /v1/rebuild, GET /record, GET /record/{kind}, POST /record/{kind},
        GET /upload, POST /upload, GET /close, POST /close, POST /actions, POST /define,
        POST /v1/actions/move, POST /v1/actions/cancel""",
    "operator committee": """
        POST /v1/restatements/{number}/approve, POST /v1/restatements/{number}/decline,
        POST /restatements/{number}, POST /v1/confirmations, POST /holds,
        POST /v1/retake, POST /retake, PUT /v1/keep-sources""",
    "committee": """
        POST /v1/calculation, PUT /v1/four-eyes, POST /v1/indices/{id}/overrides,
        POST /v1/review-approvals, POST /reviews/approve, POST /indices/{index}/override""",
}
ALLOWED = {route.strip(): who for who, routes in WHO.items() for route in routes.split(",")}
PUBLIC = {"GET /v1/indices", "GET /v1/indices/{id}/levels", "GET /v1/feed", "GET /v1/feed/stream"}
PUBLIC |= {"GET /v1/levels", "GET /v1/levels.csv", "GET /v1/indices/{id}/levels.csv"}


def filled(path, index="X", kind="levels"):
    values = {"id": index, "index": index, "kind": kind, "number": 1, "effective": MARCH}
    return path.format(**values, ticker="AAA", sha256="0" * 64)


def test_the_table_above_names_every_route(books):
    routes = iter_route_contexts(create_app(Settings(str(books.db))).routes)
    served = {f"{method} {route.path_format}" for route in routes for method in route.methods or ()}
    assert served - {"POST /sign-in", "HEAD /openapi.json"} == set(ALLOWED)


@pytest.mark.parametrize("public", [False, True], ids=["private", "public"])
def test_every_route_admits_its_roles_and_no_others(serve, books, public):
    site = serve(books, public=public, stream_seconds=0)
    sessions = {role: site.signed_in(role) for role in ROLES}
    for route in sorted(ALLOWED, key=lambda route: route == "POST /sign-out"):
        method, path = route.split()
        is_api, who = path.startswith(("/v1", "/metrics")), ALLOWED[route].split()
        path = filled(path, kind="levels" if is_api else "split")
        # Each role twice, so that a kept answer is tried on those who come after it.
        for role in [*reversed(ROLES), *ROLES][: None if method == "GET" else len(ROLES)]:
            if is_api:
                status = getattr(site, role).request(method, path).status_code
            else:
                form = {"csrf": sessions[role].csrf} if method == "POST" else None
                status = sessions[role].request(method, path, data=form).status_code
            if who == ["anyone"] or role in who:
                assert status in (200, 404, 409, 422) or path == "/sign-out", (route, role)
            else:
                assert status == 403, (route, role)
        is_open = who == ["anyone"] or (public and route in PUBLIC)
        refused = 401 if is_api else 303
        assert site.nobody.request(method, path).status_code == (200 if is_open else refused), route
        if who != ["anyone"]:
            assert site.client("ilg_wrong").request(method, path).status_code == refused, route


def test_the_public_gets_published_levels_but_not_the_corrected_view(serve, books):
    site = serve(books, public=True)
    assert len(ok(site.nobody.get("/v1/indices/X/levels?view=original"))["items"]) == 3
    ok(site.reader.get("/v1/indices/X/levels?view=corrected"))
    problem(site.nobody.get("/v1/indices/X/levels?view=corrected"), 401)


def test_a_token_is_stored_as_a_digest_and_names_the_actor(cli, site, books):
    token = cli("token", "create", "Mere Tāwhiri", "--role", "operator").out.removesuffix("\n")
    assert re.fullmatch(r"ilg_[\w-]{43}", token)
    close = {"security": "AAA", "date": THU, "close": "13"}
    ok(site.client(token).post("/v1/facts/close", json=close))
    assert books.ledger.events(commit=3)[0].actor == "Mere Tāwhiri"
    assert token not in str(sql(books, "SELECT * FROM service_tokens"))


def test_revoking_a_token_ends_it_and_its_session_at_once(cli, site):
    session = site.signed_in("reader")
    ok(site.reader.get("/v1/indices"))
    cli("token", "revoke", "reader")
    assert site.reader.get("/v1/indices").headers["www-authenticate"] == "Bearer"
    assert session.get("/").headers["location"] == "/sign-in"
    assert "has no token in force" in cli("token", "revoke", "reader", status=1).err
    ok(
        site.client(cli("token", "create", "reader", "--role", "reader").out.strip()).get(
            "/v1/indices"
        )
    )
    assert cli("token", "list", "--format", "csv").out.lower().count("reader,reader") == 2


def test_two_tokens_cannot_share_a_name(cli):
    assert "one was started" in cli("token", "create", "Ana", "--role", "reader").err
    assert "already" in cli("token", "create", "ANA", "--role", "operator", status=1).err


def test_tokens_leave_the_ledger_verifiable_and_stay_out_of_an_export(site, books, tmp_path):
    books.ledger.rebuild()
    assert books.ledger.verify().commit == 2
    ok(site.reader.get("/v1/indices"))
    assert "Committee" not in site.auditor.get("/v1/export").text


def test_only_the_committee_can_cite_its_minute(site, books):
    books.ledger.record(
        "close", security="AAA", date="2012-07-03", close=9, correct="other", note="x"
    )
    path, minute = "/v1/restatements/1/approve", {"committee": "Minute 7"}
    assert "Index Committee" in problem(site.operator.post(path), 422)["detail"]
    problem(site.operator.post(path, json=minute), 403)
    session = site.signed_in("operator")
    form = {"csrf": session.csrf, "ruling": "approve", **minute}
    assert session.post("/restatements/1", data=form).status_code == 403
    assert ok(site.committee.post(path, json=minute))["ruling"]["actor"] == "Committee"


@pytest.mark.parametrize(
    ("today", "approval"),
    [("2012-03-05", False), ("2012-03-16", True)],
    ids=["selected", "past its announcement but not approved"],
)
def test_a_reader_cannot_see_an_unannounced_review_by_any_route(serve, tmp_path, today, approval):
    """NEWCO will replace C in X, and so join TOP, which needs no approval of its own."""
    exchange = Exchange(Books(tmp_path, tmp_path / "reviewed.db"))
    exchange.list_millions(A=50, B=40, C=30, NEWCO=20)
    exchange.add("allotments", "2012-02-10,NEWCO,45000000")
    exchange.add("actions", "2012-03-21,NEWCO,dividend,,,0.01")
    exchange.index(count=3, approval=approval)
    exchange.index("TOP", within="X", count=2, same_shares=True)
    exchange.close(today)
    site = serve(exchange.books, stream_seconds=0)
    reader = site.client(site.shared_ledger.create_token("Fund", Role.READER))
    kinds = ["levels", "constituents-close", "constituents-open", "corporate-events"]
    kinds += ["pro-forma", "announcement"]

    def seen(client):
        paths = {
            filled(route[4:], index, kind) + query
            for route in ALLOWED
            for index in ("X", "TOP")
            for kind in kinds
            for query in (
                "",
                f"?date={MARCH}",
                f"?index={index}",
                f"?kind={kind}",
                "?view=corrected",
            )
            if route.startswith("GET") and (not query or "reader" in ALLOWED[route])
            if not route.endswith("/securities")  # That it is listed is no secret.
        }
        return {path for path in paths if "NEWCO" in client.get(path).text}

    assert {"/v1/indices/X/reviews", "/v1/indices/TOP/reviews"} <= seen(site.auditor)
    assert seen(reader) == set()
    assert ok(reader.get("/v1/securities/NEWCO"))["indices"] == []
    if approval:
        ok(site.committee.post("/v1/review-approvals", json={"committee": "Minute 3"}))
    else:
        exchange.close("2012-03-07")
    files = {f"/v1/daily-files/{kind}" for kind in kinds[3:]}
    assert {"/v1/indices/X/reviews", "/v1/indices/TOP/reviews", *files} <= seen(reader)
