import pytest

from tests.reviews.exchange import Exchange


@pytest.fixture
def exchange(books):
    return Exchange(books)
