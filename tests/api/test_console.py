"""The console's sessions, guards and forms, over plain HTTP."""

import re
from datetime import timedelta
from html import unescape

import pytest

from tests.api.site import ROLES, hidden, ok, problem
from tests.indexledger.reviews.exchange import MARCH, Exchange
from tests.support import FIX, FRI, MON, THU, TUE, WED, Books, closes, definition

SPLIT = {"security": "AAA", "ex_date": THU, "new": "2", "existing": "1"}


def confirm(client, preview):
    assert "Nothing is recorded yet" in preview.text
    return client.post(preview.url.path, data=hidden(preview))


def test_a_session_is_a_guarded_cookie_that_ends_on_signing_out_or_with_age(site, books):
    response = site.nobody.post("/sign-in?next=/files", data={"token": site.tokens["reader"]})
    cookie = response.headers["set-cookie"]
    assert response.headers["location"] == "/files"
    assert ("HttpOnly" in cookie, "SameSite=lax" in cookie) == (True, True)
    assert site.tokens["reader"] not in cookie
    books.now += timedelta(hours=12)
    assert site.nobody.get("/files").headers["location"] == "/sign-in?next=%2Ffiles"

    session, thief = site.signed_in("reader"), site.client()
    thief.cookies = session.cookies
    assert thief.get("/").status_code == 200
    session.post("/sign-out", data={"csrf": session.csrf})
    assert thief.get("/").status_code == 303


def test_behind_tls_the_cookie_is_secure(site):
    proxied = {"X-Forwarded-Proto": "https"}
    response = site.nobody.post("/sign-in", data={"token": site.tokens["reader"]}, headers=proxied)
    assert "Secure" in response.headers["set-cookie"]


def test_signing_in_never_leaves_the_site(site):
    for wanted in (
        "//other.invalid",
        "/\\other.invalid",
        "http://other.invalid",
        "/\t/other.invalid",
    ):
        token = {"token": site.tokens["reader"]}
        assert (
            site.nobody.post("/sign-in", params={"next": wanted}, data=token).headers["location"]
            == "/"
        )


def test_a_link_signs_in_but_is_neither_a_token_nor_a_session(site):
    link = site.shared_ledger.sign_in_link(site.tokens["auditor"])
    problem(site.client(link).get("/v1/indices"), 401)
    assert (
        site.nobody.get("/", headers={"Cookie": f"indexledger_session={link}"}).status_code == 303
    )
    assert site.nobody.get("/sign-in?link=wrong").status_code == 401
    assert "Auditor" in site.nobody.get(f"/sign-in?link={link}", follow_redirects=True).text


def test_a_form_from_elsewhere_is_refused(site, books):
    session, other = site.signed_in("operator"), site.signed_in("operator")
    form = hidden(session.post("/record/split", data=SPLIT | {"csrf": session.csrf}))
    for data, headers in [
        (form | {"csrf": ""}, {}),
        (form | {"csrf": other.csrf}, {}),
        (form, {"Sec-Fetch-Site": "same-site"}),
        (form, {"Origin": "http://other.invalid"}),
    ]:
        assert session.post("/record/split", data=data, headers=headers).status_code == 403
    problem(session.post("/v1/facts/split", json=SPLIT), 401)
    assert books.ledger.verify().commit == 2
    assert "commit 3" in session.post("/record/split", data=form, headers={"Origin": site.url}).text


def test_confirming_twice_records_once(site, books):
    session = site.signed_in("operator")
    preview = session.post("/record/split", data=SPLIT | {"csrf": session.csrf})
    assert "1,000 →</span> 2,000" in preview.text
    assert books.ledger.verify().commit == 2
    assert ["commit 3" in confirm(session, preview).text for _ in range(2)] == [True, True]
    assert books.ledger.verify().commit == 3


def test_an_effect_that_has_changed_is_shown_again_and_not_recorded(site, books):
    books.ledger.record("close", security="AAA", date=TUE, close="11.5", **FIX)
    session = site.signed_in("operator")
    preview = session.post("/restatements/1", data={"csrf": session.csrf, "ruling": "approve"})
    books.ledger.record("close", security="BBB", date=WED, close="6", **FIX)
    again = confirm(session, preview)
    assert (again.status_code, books.ledger.restatement(1).status) == (409, "open")
    assert "BBB close" in again.text
    books.load(closes=closes({THU: "12 6"}))  # A commit that changes nothing shown is no obstacle.
    assert "Recorded as" in confirm(session, again).text
    assert books.ledger.restatement(1).status == "approved"


def test_an_upload_shows_its_errors_by_row_and_can_be_sent_again_as_a_correction(site, books):
    session, content = site.signed_in("operator"), closes({TUE: "11.5 5"})
    refused = session.post(
        "/upload", data={"csrf": session.csrf}, files={"files": ("ā b.csv", content)}
    )
    assert refused.status_code == 409
    assert re.search(
        r"<td>ā b.csv</td><td[^>]*>2</td><td>close</td>.*already recorded", refused.text
    )
    preview = session.post("/upload", data=hidden(refused) | FIX)
    assert "opens restatement case 1" in confirm(session, preview).text
    assert books.ledger.events(commit=3, kind="close")[0].source == "ā b.csv, row 2"


def test_the_overview_leads_from_closes_to_the_close(site, books):
    session = site.signed_in("operator")
    assert f"{THU} is the next trading day for X" in session.get("/").text
    books.ledger.record("spin-off", security="AAA", ex_date=THU, amount=1, currency="AUD")
    assert "There is no AUD/NZD exchange rate" in session.get("/").text
    books.ledger.record("rate", date=THU, base="AUD", quote="NZD", rate="1.1")
    books.load(closes=closes({THU: "11.945 5"}))
    assert f"{THU} has closes, and is not published" in session.get("/").text
    confirm(session, session.post("/close", data={"csrf": session.csrf}))
    assert re.search(r"1,155.00</td>\s*<td[^>]*>\+5.00%", session.get("/").text)  # 21,945 / 20,900
    assert books.ledger.verify().indices


def test_the_committee_declines_a_change_and_approves_the_review(serve, tmp_path):
    exchange = Exchange(Books(tmp_path, tmp_path / "reviewed.db"))
    exchange.list_millions(A=50, B=40, C=30, D=20)
    exchange.add("allotments", "2012-02-10,D,45000000")
    exchange.index(count=3, approval=True)
    exchange.close("2012-03-16")
    session = serve(exchange.books).signed_in("committee")
    assert f"The review of {MARCH}" in session.get("/").text
    assert re.search(r'Added</dt><dd class="up"><a [^>]*>D<', session.get("/indices/X/review").text)
    decline = {"csrf": session.csrf, "security": "D", "member": "out", "reason": "Disputed"}
    confirm(session, session.post("/indices/X/override", data=decline))
    assert re.search(r'Added</dt><dd class="">None<', session.get("/indices/X/review").text)
    confirm(
        session, session.post("/reviews/approve", data={"csrf": session.csrf, "committee": "M3"})
    )
    exchange.close(MARCH)
    assert exchange.members() == "A B C"


@pytest.mark.parametrize("role", ROLES)
def test_every_link_works_and_users_text_stays_text(serve, tmp_path, role):
    evil = "</script><img src=x onerror=alert(1)>"
    books = Books(tmp_path, tmp_path / "evil.db")
    securities = f"security,listed,shares_on_issue,name\nAAA,{MON},1000,{evil}\nBBB,{MON},2000,"
    prices, split = {MON: "10 5", TUE: "11 5", WED: "6 5"}, f"{WED},AAA,rights,1,1,1"
    books.run(prices, split, securities=securities, index=definition(name=evil))
    books.open(evil).record("close", security="AAA", date=TUE, close=9, correct="price", note=evil)
    books.ledger.approve(1, note=evil, committee=evil)
    books.load(index=definition(id="LATER", base_date="2012-08-01"))
    site = serve(books)
    session, seen, waiting = site.signed_in(role), set(), {"/"}
    while waiting:
        seen.add(address := waiting.pop())
        response = session.get(address)
        assert response.status_code == 200, address
        assert "default-src 'none'" in response.headers["content-security-policy"]
        if response.headers["content-type"].startswith("text/html"):
            assert "<img" not in response.text, address
            assert "No event matches" not in response.text or "LATER" in address, address
            links = re.findall(r'(?:href|src)="([^"#]+)"', response.text)
            waiting |= {unescape(link) for link in links} - seen
    assert ("/restatements/1" in seen) == (role != "reader")
    assert ok(site.reader.get("/v1/indices"))["items"][1]["name"] == evil


def test_an_upload_is_told_how_to_be_read_and_its_held_close_is_confirmed(site, books):
    session = site.signed_in("operator")
    file = {"files": ("a.csv", "Date,Code,Last\n05/07/2012,AAA,1\n05/07/2012,BBB,5")}
    asked = session.post("/upload", data={"csrf": session.csrf}, files=file)
    assert re.search(r"“date order” dmy.*<details open>\s*<summary>How to read", asked.text, re.S)
    confirm(session, session.post("/upload", data=hidden(asked) | {"date_order": "dmy"}))
    assert "is held" in session.get("/").text
    form = hidden(session.get("/holds")) | {"reason": "It is in receivership"}
    confirm(session, session.post("/holds", data=form))
    assert books.ledger.close().published["X"][0].capital == 550  # (1,000 + 10,000) / 20


@pytest.mark.parametrize(("settle", "cases"), [("retake", 1), ("let-stand", 0)])
def test_decisions_that_would_differ_are_shown_and_settled(site, books, settle, cases):
    books.ledger.record("allotment", security="AAA", date=MON, shares_on_issue=1500)
    session = site.signed_in("operator")
    page = session.get("/restatements")
    assert re.search(r"Decisions that would now differ.*1,000.*1,500", page.text, re.S)
    form = hidden(page) | {"settle": settle, "correct": "misapplied", "note": "It came late"}
    confirm(session, session.post("/retake", data=form))
    assert "would now differ" not in session.get("/restatements").text
    assert len(books.ledger.restatements()) == cases


def test_a_providers_file_is_compared_and_a_breach_is_shown(site):
    session = site.signed_in("auditor")
    file = {"files": ("a.csv", f"date,capital\n{MON},1000\n{TUE},1050\n{WED},1111")}
    form = {"csrf": session.csrf, "tolerance": "5"}
    page = session.post("/indices/X/reconcile", data=form, files=file).text
    assert "Beyond the tolerance" in page
    assert "2 of 3 <small>worst -99.01 bp" in page  # 1,100 / 1,111 - 1


def test_a_backtest_and_a_factsheet_in_the_console_and_the_api(site):
    amendment, session = (
        f'id = "X"\neffective = {WED}\nmembers = ["BBB"]',
        site.signed_in("auditor"),
    )
    page = session.post("/backtest", data={"csrf": session.csrf, "definition": amendment}).text
    assert "against X as it is" in page and "1,050.00" in page
    found = ok(site.auditor.post("/v1/backtests", content=amendment))
    assert found["levels"][-1]["capital"] == "1050.0000000000"
    assert ok(site.reader.get("/v1/indices/X/factsheet"))["returns"][-1]["total"] == "0.1000000000"
    assert "+10.00%" in site.reader.get("/v1/indices/X/factsheet?format=html").text


def test_a_source_opens_at_its_row_and_the_ledger_is_verified(site, books):
    session = site.signed_in("auditor")
    log = session.get(f"/events?index=X&security=BBB&from={TUE}&to={TUE}").text
    page = session.get(unescape(re.search(r'href="(/sources/[^"]+)"', log)[1])).text
    assert re.search(rf'aria-current="true"><th[^>]*>6</th><td>{TUE}</td><td>BBB</td><td>5<', page)
    download = session.get(re.search(r'href="(/v1/sources/[^"]+)"', page)[1])
    assert download.text == closes({MON: "10 5 2", TUE: "11 5 2", WED: "12 5 2"}) + "\n"
    head = books.ledger.verify().head
    assert head in session.get("/verify").text
    assert (
        "nothing up to it"
        in session.post("/verify", data={"csrf": session.csrf, "head": head}).text
    )
    assert (
        "rewritten" in session.post("/verify", data={"csrf": session.csrf, "head": "0" * 64}).text
    )
    assert "at commit 1, recorded 2024-01-15 05:00 UTC" in session.get("/indices/X?known_at=1").text


@pytest.mark.parametrize(("imputed", "credit"), [("100", "0.09"), ("50%", "0.045")])
def test_a_form_works_out_the_imputation_credit(site, books, imputed, credit):
    session = site.signed_in("operator")
    form = {"security": "AAA", "ex_date": THU, "amount": "21c", "imputed": imputed}
    confirm(session, session.post("/record/dividend", data=form | {"csrf": session.csrf}))
    assert str(books.ledger.actions()[0].imputation) == credit  # In 2012, 30/70 of the cash.


def test_a_coming_action_is_moved_from_the_calendar_and_the_way_back_stays_on_the_site(site, books):
    books.ledger.record("split", **SPLIT)
    session = site.signed_in("operator")
    for then, to, location in (("/actions", FRI, "/actions"), ("//other.invalid", THU, None)):
        form = hidden(session.get("/actions")) | {"to": to, "move": "yes", "then": then}
        done = confirm(session, session.post("/actions", data=form))
        assert (done.headers.get("location"), str(books.ledger.actions()[0].ex_date)) == (
            location,
            to,
        )


@pytest.mark.parametrize("template", ["Largest companies", "Named members", "Less a fee"])
def test_an_index_is_defined_from_a_template_once_its_backtest_has_been_seen(site, books, template):
    session = site.signed_in("operator")
    page = session.get("/backtest", params={"template": template}).text
    text = unescape(re.search(r"<textarea[^>]*>(.*)</textarea>", page, re.S)[1])
    tried = session.post("/backtest", data={"csrf": session.csrf, "definition": text})
    assert ("/securities/CCC" in tried.text) == (template != "Less a fee")
    assert [index.id for index in books.ledger.indices()] == ["X"]
    confirm(session, session.post("/define", data=hidden(tried)))
    assert len(books.ledger.close().published["MYINDEX"]) == 3
    assert "It starts on 2012-07-02" in session.get("/indices/MYINDEX").text


def test_the_overview_puts_the_headline_index_first(serve, tmp_path):
    exchange = Exchange(Books(tmp_path, tmp_path / "reviewed.db"))
    exchange.list("A", 1000, sector="Food")
    exchange.index("A01", sectors=["Food"])
    exchange.index("MID", within="TOP")
    exchange.index("TOP", count=1)
    exchange.close("2012-02-01")
    page = serve(exchange.books).signed_in("reader").get("/").text
    assert re.findall(r'(?:rowgroup">|"/indices/)(\w+)', page) == [
        "Headline",
        "TOP",
        "MID",
        "Sectors",
        "A01",
    ]
