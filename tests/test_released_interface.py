"""Everything that a release offered is still offered. Additions pass; nothing else does.

Each list in `released_interface/` was made by `tests/support/interface.py` from the commit that
it is named for. Add one for every release, and never edit one. A later list leaves out what an
earlier one has, and the methods that the manual does not name.
"""

import json
from pathlib import Path

import pytest

from tests.support.interface import PARTS

RELEASES = sorted(Path(__file__).with_name("released_interface").glob("*.json"))


@pytest.mark.parametrize("part", PARTS)
def test_the_released_interface_still_works(part, tmp_path):
    promised = {fact for path in RELEASES for fact in json.loads(path.read_text())[part]}
    assert promised
    assert sorted(promised - PARTS[part](tmp_path)) == []
