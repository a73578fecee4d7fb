"""Requests made up from the OpenAPI document, valid and not, find no fault and no untrue schema."""

import subprocess
import sys
from pathlib import Path

from tests.support import FIX, MON, TUE, WED, Books, definition

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance"


def test_schemathesis_finds_no_server_error(serve, tmp_path):
    books = Books(tmp_path, tmp_path / "fuzzed.db")
    books.run({MON: "10 5", TUE: "11 5", WED: "12 5"}, index_example=definition(id="KIWI3"))
    books.ledger.record("close", security="AAA", date=TUE, close="11.5", **FIX)
    site = serve(books, stream_seconds=0)
    committees = "^/v1/(calculation|four-eyes|review-approvals|restatements/.*|.*/overrides)$"
    for role, paths in (("operator", "."), ("committee", committees)):
        run = subprocess.run(
            [
                *(
                    Path(sys.executable).with_name("schemathesis"),
                    "run",
                    f"{site.url}/openapi.json",
                ),
                *("--header", f"Authorization: Bearer {site.tokens[role]}"),
                *(
                    "--checks",
                    f"{CHECKS},response_schema_conformance",
                    "--phases",
                    "examples,fuzzing",
                ),
                *("--include-path-regex", paths, "--max-examples", "8", "--seed", "1"),
                *("--generation-database", "none", "--suppress-health-check", "all"),
            ],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
        assert run.returncode == 0, run.stdout + run.stderr
    books.ledger.verify()
