"""The conventions of CONTRIBUTING.md that no linter checks."""

import ast
import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("domain", "projections", "indexledger", "api", "ops")


@cache
def nodes(package):
    paths = sorted((ROOT / package).rglob("*.py"))
    return [(path, node) for path in paths for node in ast.walk(ast.parse(path.read_text()))]


def offenders(packages, is_wrong):
    found = (pair for package in packages for pair in nodes(package))
    return [f"{path.relative_to(ROOT)}:{node.lineno}" for path, node in found if is_wrong(node)]


def test_every_class_says_what_it_is():
    def lacks_docstring(node):
        return isinstance(node, ast.ClassDef) and not ast.get_docstring(node)

    assert offenders(PACKAGES, lacks_docstring) == []


def test_every_problem_is_given_its_code():
    def lacks_code(node):
        is_problem = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Problem"
        return is_problem and "code" not in (keyword.arg for keyword in node.keywords)

    assert offenders(PACKAGES, lacks_code) == []


def test_only_the_command_lines_wording_names_a_command_or_a_flag():
    def names_one(node):
        text = node.value if isinstance(node, ast.Constant) else None
        return isinstance(text, str) and re.search(r"(^|\s)--[a-z]|(`|: )indexledger [a-z]", text)

    found = offenders(("domain", "projections", "indexledger"), names_one)
    assert {place.partition(":")[0] for place in found} == {"indexledger/text/remedies.py"}
