import pytest

from scourwatch.inputs.files.reader import Options
from scourwatch.inputs.files.record import open_record
from scourwatch.network.loading import load_network
from tests.support.reading_files import one_bridge


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    sensors = [("feet", "level", "ft"), ("flow", "discharge", "m3/s")]
    return load_network(one_bridge(tmp_path_factory.mktemp("network"), sensors=sensors))


@pytest.fixture
def read(network, tmp_path):
    """Reads texts as the files 0.csv, 1.csv and so on; `read.notes` is what was said of them."""

    def read(*contents, sensor=None, **options):
        arguments = []
        for number, content in enumerate(contents):
            path = tmp_path / f"{number}.csv"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            arguments.append(f"{sensor}={path}" if sensor else str(path))
        with open_record(network, arguments, Options(**options)) as record:
            read.notes = "\n".join(record.notes)
            return list(record)

    return read
