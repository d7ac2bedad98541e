from pathlib import Path

import pytest

from scourwatch.daemon.settings import Settings, gather
from scourwatch.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_flag_beats_a_variable_which_beats_the_file(tmp_path, monkeypatch, encoding):
    file = tmp_path / "settings.toml"
    file.write_text('mqtt = "file"\nlisten = "file"\ndata_dir = "data"\n', encoding=encoding)
    monkeypatch.setenv("SCOURWATCH_MQTT", "variable")
    monkeypatch.setenv("SCOURWATCH_LISTEN", "variable")
    monkeypatch.setenv("SCOURWATCH_NOTIFY", "one two")
    assert gather({"settings": file, "mqtt": "flag", "listen": None}) == {
        "mqtt": "flag",
        "listen": "variable",
        "notify": ("one", "two"),
        "data_dir": tmp_path / "data",
    }


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('mqqt = "x"', '"mqqt" is not a setting'),
        ("listen = 8080", "listen needs some text"),
        ("mqtt = mqtt://x", "line 1"),
        ('engine = "torch"', '"torch" is unknown'),
    ],
)
def test_a_bad_settings_file_is_refused_with_the_cause(tmp_path, text, said):
    (tmp_path / "settings.toml").write_text(text)
    with pytest.raises(InputError, match=said):
        gather({"settings": tmp_path / "settings.toml"})


def test_printed_settings_hold_no_secret():
    secret = "hunter2"
    settings = Settings(Path(), mqtt=secret, influx=secret, notify=(secret,), influx_token=secret)
    assert secret not in repr(settings)
