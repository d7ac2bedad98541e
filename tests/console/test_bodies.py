import json

import pytest

from scourwatch.console.bodies import encoded, json_array


@pytest.mark.parametrize("count", [0, 1, 498, 499, 1500])
def test_an_array_made_in_steps_is_the_whole_array(count):
    items = [{"bridge": f"é{number}", "level_m": number / 7} for number in range(count)]
    assert json.loads(encoded(json_array(iter(items)))) == items


def test_empty_parts_do_not_end_a_body():
    assert encoded([*[""] * 2000, "Écluse"]) == "Écluse".encode()
