import pytest

from tests.indexledger.reviews.exchange import Exchange


@pytest.fixture
def exchange(books):
    return Exchange(books)


@pytest.fixture
def five_securities(exchange):
    exchange.list_millions(A=50, B=40, C=30, D=20, E=10)
