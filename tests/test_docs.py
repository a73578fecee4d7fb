"""The docs' commands run and print what the docs say, and the code that they cite exists."""

import re
import shutil
from pathlib import Path

import pytest

from domain.corporate_actions.kinds import ACTION_KINDS
from domain.problem_codes import Code
from domain.reviews.rules import RULES
from domain.weighting.schemes import SCHEMES
from indexledger.inputs.derived_settings import DERIVED_BY_NAME
from indexledger.inputs.kinds import LAYOUTS, TABLE_KINDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pytest.fixture(autouse=True)
def _examples(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "ops").mkdir()
    shutil.copy(ROOT / "ops/check_pack.py", tmp_path / "ops")


@pages_with("console")
def test_a_pages_commands_print_what_it_shows(page, shell):
    """In the expected output, three dots stand for anything."""
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, expected = re.split(r"(?<!\\)\n", step, maxsplit=1)
        output = shell(f"export PYTHONUNBUFFERED=1; ({command}) 2>&1").stdout
        pattern = ".*".join(map(re.escape, expected.split("...")))
        assert re.fullmatch(pattern, output, re.DOTALL), f"$ {command}\n{output}"


def test_the_readmes_python_prints_the_examples_last_gross_level(shell, tmp_path):
    (tmp_path / "readme.py").write_text(blocks(PAGES[0], "python")[0])
    assert shell("python readme.py").stdout == "1044.2395437262\n"  # 1,020 x 10,770 / 10,520


def test_the_data_frame_on_the_reading_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks(ROOT / "docs/reading.md", "python")[0])
    # 3.95m + 4.75m + 2.12m, over the divisor after the rights issue.
    assert capsys.readouterr().out == f"{10_820_000 / 10_499.002:.2f}\n"


def test_the_definitions_on_the_files_page_load(cli, tmp_path):
    (tmp_path / "examples/kiwi3/kiwi3.toml").unlink()
    for number, toml in enumerate(blocks(ROOT / "docs/files.md", "toml")):
        (tmp_path / f"examples/kiwi3/{number}.toml").write_text(toml)
    cli("load", "examples/kiwi3")
    cli("close")
    assert " sp " in cli("indices").out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_cited_code_exist(page):
    text = page.read_text()
    for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{link}#{anchor}"
    for name, path in re.findall(r"(?:`([\w.]+)` in )?`(\w+/[\w/]+\.py)`", text):
        source = (ROOT / path).read_text()
        assert not name or re.search(rf"(def |class |\n){name.split('.')[-1]}\b", source), name


@pytest.mark.parametrize(
    ("names", "pages"),
    [
        (ACTION_KINDS, "files.md"),
        ([named.name for kind in TABLE_KINDS for named in kind.forms], "commands.md"),
        ({column.name for layout in LAYOUTS for column in layout.columns}, "files.md derived.md"),
        (SCHEMES, "files.md weighting.md"),
        (RULES, "reviews.md"),
        (DERIVED_BY_NAME, "derived.md"),
        (Code, "problems.md"),
    ],
    ids=["actions", "forms", "columns", "weightings", "review settings", "derived", "codes"],
)
def test_everything_that_is_declared_is_in_the_manual(names, pages):
    text = "".join((ROOT / "docs" / page).read_text() for page in pages.split())
    quoted = re.findall(r"`([^`\n]+)`", re.sub("```.*", "", text))
    quoted += re.findall(r"  # (.*)", text)  # The comments in a sample definition.
    assert set(names) - set(re.findall(r"[\w-]+", " ".join(quoted))) == set()
