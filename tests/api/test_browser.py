"""The console in Chromium, against `indexledger serve` as a user starts it."""

import json
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import lacking

EXAMPLE = Path(__file__).parents[2] / "examples" / "kiwi3"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

# As long as Playwright waits for an action. On a busy machine, /docs takes over its default of 5 s.
expect.set_options(timeout=30_000)


@pytest.fixture
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        lacking("There is no chromium on PATH: install Debian's chromium package")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*QUIET, "--disable-quic"])


@contextmanager
def running(folder, *arguments):
    """Gives the first address that the command prints, and all that it has printed by then."""
    command = [Path(sys.executable).with_name("indexledger"), *arguments, "--port", "0"]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(
            command, cwd=folder, stdout=subprocess.PIPE, stderr=log, text=True
        ) as server,
    ):
        try:
            said = ""
            while not (address := re.search(r"http://127.0.0.1:\d+(/sign-in\S+)?", said)):
                assert server.poll() is None, (folder / "log").read_text()
                said += server.stdout.readline()
            yield address[0], said
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0


@pytest.fixture
def url(cli, tmp_path):
    cli("load", EXAMPLE)
    cli("close")
    with running(tmp_path, "serve") as (address, _):
        yield address


@pytest.fixture
def sign_in(browser, url, cli):
    faults = []

    def as_user(name, role, **options):
        page = browser.new_context(base_url=url, locale="en-NZ", **options).new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda m: "Security Policy" in m.text and faults.append(m.text))
        page.on("request", lambda r: r.url.startswith((url, "data:")) or faults.append(r.url))
        page.goto("/")
        page.get_by_label("Token").fill(cli("token", "create", name, "--role", role).out)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Overview")).to_be_visible()
        return page

    yield as_user
    assert faults == []


def follow(page, *names):
    for name in names:
        page.get_by_role("main" if name != names[0] else "banner").get_by_role(
            "link", name=name, exact=True
        ).first.click()


def send(page, button="Show the effect", **fields):
    for label, value in fields.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(value)
    page.get_by_role("button", name=button, exact=True).click()


def test_a_rights_issue_a_correction_its_approval_and_the_audit(sign_in, cli, tmp_path):
    cli("restatements", "four-eyes", "on")
    page = sign_in("first-desk", "operator")
    follow(page, "Record", "Rights")
    send(page, Security="KEA", Ex_date="2024-07-08", New="1", Existing="4", Amount="2.93")
    page.get_by_label("Amount").fill("2.92")
    expect(page.get_by_role("button", name="Confirm")).to_be_disabled()
    send(page)
    # (1 x 2.92 + 4 x 3.92) / 5
    expect(page.locator("#preview")).to_contain_text(re.compile("3.92 → 3.72.*1,250,000", re.S))
    send(page, "Confirm")
    expect(page.get_by_role("status")).to_contain_text("Recorded as commit 4")

    follow(page, "Record", "Close")
    send(page, Date="2024-07-05", Security="WEKA", **{"Close_(optional)": "2.31"})
    expect(page.get_by_role("alert")).to_contain_text("already recorded as 2.10")
    page.get_by_label("Reason for the correction").select_option("price")
    send(page, Note="The exchange revised it")
    send(page, "Confirm")
    page.get_by_role("link", name="Open the case").click()
    send(page, "Approve")
    expect(page.get_by_role("alert")).to_contain_text("Ask someone else")

    page = sign_in("second-desk", "operator")
    page.get_by_role("link", name="Restatement case 1").click()
    send(page, "Approve", Note="Checked against the exchange")
    send(page, "Confirm")
    expect(page.get_by_role("status")).to_contain_text("republished")

    # WEKA's million shares gain 21c: 10,770,000 and then 10,980,000 over a divisor of 10,499.002.
    page = sign_in("audit", "auditor")
    follow(page, "Overview", "KIWI3")
    expect(page.get_by_role("region", name="Restated days").last).to_contain_text(
        re.compile("1,025.81.*1,045.81", re.S)
    )
    expect(page.locator(".u-legend")).to_contain_text(re.compile("Capital, original.*1,025.81"))
    send(page, "Show", Known_at="5")
    expect(page.locator(".facts")).to_contain_text("1,025.81")
    expect(page.locator(".u-legend")).to_contain_text(re.compile("Capital, now.*1,045.81"))
    plot = page.locator(".u-over")
    plot.click(position={"x": plot.bounding_box()["width"] - 3, "y": 50})
    expect(page.get_by_role("heading", level=1)).to_contain_text("KIWI3 on 2024-07-05")
    page.get_by_role("link", name="closes.csv, row 16").click()
    expect(page.get_by_role("row", name="2.31")).to_contain_text("first-desk")
    expect(page.get_by_role("row", name="closes.csv, row 16")).to_contain_text("superseded")

    lines = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    approval = {"method": "POST", "path": "/restatements/1", "status": 200, "actor": "second-desk"}
    assert any(approval.items() <= line.items() for line in lines)


def test_it_works_by_keyboard_on_a_phone_and_with_no_other_host(sign_in):
    page = sign_in("desk", "operator", viewport={"width": 360, "height": 740})
    page.keyboard.type("/kiwi\n")
    page.locator("#chart canvas").wait_for()
    page.locator("#chart").focus()
    for key in ("ArrowLeft", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", level=1)).to_contain_text("KIWI3 on 2024-07-03")
    for path in (
        "/",
        "/indices/KIWI3",
        "/indices/KIWI3/day",
        "/record/rights",
        "/upload",
        *("/events", "/evening", "/actions", "/securities", "/securities/KEA", "/backtest"),
        *("/sources", "/verify"),
    ):
        page.goto(path)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path
    page.goto("/docs")
    expect(page.get_by_text("List Levels", exact=True)).to_be_visible()


def test_the_demos_evening_takes_no_more_than_fifteen_clicks(browser, cli, tmp_path):
    clicks = []

    def click(role, name):
        clicks.append(name)
        page.get_by_role(role, name=name).first.click()

    def is_done(step):
        return "done" in page.get_by_role("listitem", name=step).get_attribute("class")

    with running(tmp_path, "demo") as (link, said):
        file, ticker, right = re.search(
            r"load (\S+)\. .* as (\w+) closed at ([\d.]+)\.", said
        ).groups()
        page = browser.new_page()
        page.goto(link)
        click("link", "Go to the evening")
        assert not any(map(is_done, ("The day's files", "Reviews", "The close")))
        with page.expect_file_chooser() as chooser:
            click("button", "Files")
        chooser.value.set_files(tmp_path / file)
        click("button", "Check the files")
        click("button", "Confirm")
        assert (is_done("The day's files"), is_done("Held values")) == (True, False)

        click("textbox", f"{ticker}'s right close")
        page.keyboard.type(right)
        click("button", "Correct it")
        click("button", "Confirm")
        assert is_done("Held values")

        click("link", "Rights")
        expect(page.get_by_label("Security", exact=True)).to_be_focused()
        page.keyboard.type(ticker)
        expect(page.locator("#h-security")).to_contain_text("(simulated)")
        page.keyboard.press("Tab")  # Past the ex-date, which is tomorrow's already.
        for term in ("1", "5", "4.00"):
            page.keyboard.press("Tab")
            page.keyboard.type(term)
        click("button", "Show the effect")
        click("button", "Confirm")

        click("button", re.compile("Cancel .* dividend of 2016-12-15"))
        expect(page.locator("#preview")).to_contain_text(
            re.compile("amount 0.*no longer applies", re.S)
        )
        click("button", "Confirm")

        click("button", "Preview the close")
        expect(page.get_by_role("region", name="Changes")).to_contain_text("NZ50")
        click("button", "Confirm")
        assert is_done("The close")
        with page.expect_download() as download:
            click("link", "Download them as one zip")
        events = ZipFile(download.value.path()).read("corporate-events-2016-12-14.csv").decode()
    assert len(clicks) <= 15
    assert re.search(f"NZ50,2016-12-15,{ticker},.*,rights,2016-12-15,1,5,4.00", events)
    assert ",dividend,2016-12-15," not in events
    assert "Verified" in cli("verify", "NZ50").out
