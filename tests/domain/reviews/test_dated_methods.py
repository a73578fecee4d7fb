"""The family's settings change on the days that the methodologies give."""

from datetime import date

import pytest
from msgspec.structs import replace

from tests.domain.reviews.settings import family


@pytest.mark.parametrize(
    ("index", "first_day", "setting"),
    [
        *((name, date(2004, 1, 1), "weighting") for name in ("ALL", "SCI", "G01", "A13")),
        *((name, date(2004, 7, 1), "weighting") for name in ("T10", "SEMC")),
        ("NZ50", date(2011, 9, 19), "review"),
        *((name, date(2012, 6, 18), "weighting") for name in ("NZ50", "NC50", "T10", "SEMC")),
        *((name, date(2012, 9, 24), "review") for name in ("NZ50", "MOR")),
        ("NZTS", date(2015, 6, 22), "weighting"),
        ("ZXV", date(2015, 6, 22), "review"),
        ("NZ20", date(2015, 6, 22), "rulebook"),
    ],
)
def test_nzx_v_each_change_of_methodology_starts_on_its_day(index, first_day, setting):
    eve = date.fromordinal(first_day.toordinal() - 1)
    before, after = (replace(family(index, day), day=eve) for day in (eve, first_day))
    assert getattr(before, setting) != getattr(after, setting)
