"""One remedy, in the words of each interface."""

import pickle
from datetime import date

import pytest

from api.remedies import API, CONSOLE
from domain.events.rate_names import RateKind, RateName
from domain.remedies import Do, Option, phrase, worded
from indexledger.text.remedies import COMMAND_LINE


@pytest.mark.parametrize("wording", [COMMAND_LINE, API, CONSOLE], ids=["cli", "api", "console"])
def test_each_interface_has_words_for_everything(wording):
    details = {"day": "2024-07-08", "exchange": "XNZE", "ticker": "KEA", "index": "X", "name": "a"}
    details["version"] = 2
    assert all(wording.say(do.of(**details)) for do in Do)


def test_a_missing_rate_is_a_command_a_route_or_a_form():
    day = date(2024, 7, 8)
    problem = RateName(RateKind.WITHHOLDING, "New Zealand").missing(day, day).problem
    problem = pickle.loads(pickle.dumps(problem))  # As a worker process hands it back.
    assert problem.code == "missing-rate"
    assert [problem.worded(each).remedy for each in (COMMAND_LINE, API, CONSOLE)] == [
        "Record it: indexledger record withholding --country 'New Zealand' --withholding RATE "
        "--date 2024-07-08",
        "Record it: POST /v1/facts/withholding",
        "Record it: use the form for a withholding.",
    ]


def test_a_users_text_is_never_taken_for_an_option():
    remedy = phrase("Did you mean Fund --b {index}? Give ", Option("date_order", "dmy"), ".")
    assert worded(remedy, API) == "Did you mean Fund --b {index}? Give `date_order` dmy."
