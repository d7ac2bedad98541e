import pytest

from tests.support.browser import chromium


# Not for the session: Playwright keeps an event loop running, which would upset other tests.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched
