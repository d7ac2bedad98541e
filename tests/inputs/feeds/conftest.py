import pytest

from tests.support.agency import Agency


@pytest.fixture
def agency():
    with Agency() as server:
        yield server
