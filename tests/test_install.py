"""The wheel holds everything that the commands need away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*words, cwd):
    env = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHONPATH", "SCOURWATCH_"))}
    done = subprocess.run(words, cwd=cwd, env=env, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def installed(tmp_path):
    """The scripts folder of a new environment with the wheel, and this one's dependencies."""
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    [wheel] = tmp_path.glob("*.whl")
    home = tmp_path / "env"
    venv.create(home, symlinks=True)
    install = ["install", "--quiet", "--no-deps", "--no-index", "--no-compile", wheel]
    run(sys.executable, "-m", "pip", "--python", home / "bin" / "python", *install, cwd=tmp_path)
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays unseen.
    [packages] = home.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return home / "bin"


def test_the_wheel_runs_the_demo_and_a_replay_outside_the_checkout(installed, tmp_path):
    where = "import scourwatch, scourwatch_sim as s; print(scourwatch.__file__, s.__file__)"
    assert run(installed / "python", "-c", where, cwd=tmp_path).count(str(installed.parent)) == 2

    command = installed / "scourwatch"
    shutil.copy(ROOT / "tests" / "support" / "check-river.toml", tmp_path / "river.toml")
    run(command, "simulate", "river.toml", "--peak", "1.8", "--output", "flood.csv", cwd=tmp_path)
    assert "CLOSE Upper Bridge" in run(command, "replay", "river.toml", "flood.csv", cwd=tmp_path)
    assert "CLOSE Abbey Bridge" in run(command, "demo", "--speed", "1000", cwd=tmp_path)
