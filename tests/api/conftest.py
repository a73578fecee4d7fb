import pytest

from tests.api.site import Site
from tests.support import MON, TUE, WED, Books


@pytest.fixture
def books(tmp_path):
    """X holds 1,000 AAA and 2,000 BBB, and closes at 1000, 1050 and 1100."""
    books = Books(tmp_path, tmp_path / "indexledger.db")
    books.run({MON: "10 5 2", TUE: "11 5 2", WED: "12 5 2"})
    return books


@pytest.fixture
def serve():
    sites = []

    def start(books, **settings):
        sites.append(Site(books, **settings))
        return sites[-1]

    yield start
    for site in sites:
        site.stop()


@pytest.fixture
def site(serve, books):
    return serve(books)
