import pytest

from tests.support.gateway import Gateway, ShippedMosquitto


@pytest.fixture
def broker(tmp_path):
    with ShippedMosquitto(tmp_path / "mosquitto") as server:
        yield server


@pytest.fixture(params=["3.1.1", "5"])
def version(request):
    return request.param


@pytest.fixture
def gateway(tmp_path, broker, version):
    return Gateway(tmp_path / "data", broker, version)
