"""The gateway as it is shipped: Mosquitto on the files of deploy/, and a daemon logged in to it."""

import getpass
import json
import re
import subprocess
from pathlib import Path

from tests.support.daemon import DaemonProcess, journal_rows
from tests.support.servers import Mosquitto, MqttClient, free_port, program

DEPLOY = Path(__file__).parents[2] / "deploy"
PASSWORD = "p@ss/w0rd: hunter2"
SENSORS = ("upper-level", "upper-probe", "lower-level")


def make_certificates(folder):
    """An authority, `ca`, with what it has signed, and a `stranger` that it has not."""

    def make(name, *words):
        subprocess.run(
            [program("openssl"), "req", "-x509", "-config", "empty.cnf", "-nodes", "-days", "2",
             "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-subj", f"/CN={name}",
             "-keyout", f"{name}.key", "-out", f"{name}.pem", *words],
            cwd=folder, check=True, capture_output=True,
        )  # fmt: skip

    (folder / "empty.cnf").write_text("[req]\ndistinguished_name = names\n[names]\n")
    for name in ("ca", "stranger"):
        make(name, "-addext", "basicConstraints=critical,CA:TRUE",
             "-addext", "keyUsage=critical,keyCertSign")  # fmt: skip
    for name in ("broker", "scourwatch"):
        make(name, "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1")
    return folder


class ShippedMosquitto(Mosquitto):
    """Only paths and ports are changed. The login `logger` may publish for any sensor."""

    def __init__(self, folder, certificates=None, container=False):
        super().__init__(folder)
        self.ports = {1883: self.port, 8883: free_port(), 8884: free_port()}
        self._certificates = certificates
        self.saved = folder / "mosquitto.db"
        (folder / "conf.d").mkdir()
        names = ["scourwatch"] if container else ["scourwatch", "loopback"]
        for name in names + (["tls", "client-certificates"] if certificates else []):
            (folder / "conf.d" / f"{name}.conf").write_text(self._moved(name))
        debian = f"persistence true\npersistence_location {folder}/\ninclude_dir {folder}/conf.d\n"
        main = self._moved("container") if container else debian
        (folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\n{main}")
        rules = (DEPLOY / "mosquitto" / "acl").read_text()
        (folder / "acl").write_text(f"{rules}\nuser logger\ntopic write scourwatch/readings/#\n")
        logins = ("scourwatch", "viewer", "logger", *SENSORS)
        (folder / "passwd").touch(0o600)
        for login in logins:
            words = [program("mosquitto_passwd"), "-b", folder / "passwd", login, PASSWORD]
            subprocess.run(words, check=True)

    def _moved(self, name):
        text = (DEPLOY / "mosquitto" / f"{name}.conf").read_text()
        text = text.replace("/etc/mosquitto/certs", str(self._certificates))
        text = re.sub("/etc/mosquitto|/mosquitto/data", lambda _: str(self.folder), text)
        return re.sub(
            r"(?m)^listener (\d+).*",
            lambda found: f"listener {self.ports[int(found[1])]} 127.0.0.1",
            text,
        )

    def command(self):
        return [program("mosquitto"), "-c", self.folder / "mosquitto.conf"]

    def login(self, user):
        return MqttClient(self, user, PASSWORD)


class Gateway:
    """A data directory, and the means to run a daemon on it and see what it kept."""

    def __init__(self, data_dir, broker, version="3.1.1"):
        self.data_dir, self.broker, self.version = data_dir, broker, version

    def daemon(self, *flags, **settings):
        """A setting of None is left out."""
        login = {"mqtt_user": "scourwatch", "mqtt_password": PASSWORD}
        settings = {**login, "mqtt_version": self.version, **settings}
        file = self.data_dir.with_suffix(".toml")
        file.write_text(
            "".join(f"{key} = {json.dumps(str(text))}\n" for key, text in settings.items() if text)
        )
        return DaemonProcess(self.data_dir, self.broker, "--settings", file, *flags)

    def rows(self, sql):
        return journal_rows(self.data_dir, sql)

    def readings(self):
        """Sensor, time and value, in order of arrival."""
        return self.rows("SELECT sensor, time, value FROM readings ORDER BY seq")

    def values(self):
        return [value for _, _, value in self.readings()]

    def closures(self):
        return self.rows(
            "SELECT bridge, time, id, message FROM alerts WHERE kind = 'close' ORDER BY seq"
        )
