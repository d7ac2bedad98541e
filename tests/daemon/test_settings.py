import datetime
from pathlib import Path

import pytest

from scourwatch.daemon.settings import Settings, TargetSetting, gather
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
        ('remind_every = "15"', 'remind_every: "15" has no unit'),
        ('keep_readings = "400 m"', "out of range"),
        ('heartbeat_at = "25:00"', "not a time of day"),
        ('[target]\nurl = "x"', "each headed"),
        ('[[target]]\nkinds = ["close"]', "target 1: url needs some text"),
        ('[[target]]\nurl = "x"\nkinds = ["closed"]', "not a kind of alert"),
        ('[[target]]\nurl = "x"\nbridges = []', "bridges is empty"),
        ('[[target]]\nurl = "x"\nlisten = "x"', "move it above"),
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


def test_durations_times_paths_and_targets_are_read(tmp_path):
    (tmp_path / "s.toml").write_text(
        'keep_readings = "forever"\nremind_every = "10 min"\nheartbeat_at = 07:30:00\n'
        'mqtt_version = 5\nmqtt_ca = "ca.pem"\n'
        '[[target]]\nurl = "one"\nbridges = "upper"\nescalation = true\n'
    )
    assert gather({"settings": tmp_path / "s.toml", "escalate_after": "1h"}) == {
        "keep_readings": None,
        "remind_every": 600,
        "escalate_after": 3600,
        "heartbeat_at": datetime.time(7, 30),
        "mqtt_version": "5",
        "mqtt_ca": tmp_path / "ca.pem",
        "target": (TargetSetting("one", ("upper",), escalation=True),),
    }
