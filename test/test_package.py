"""The package as others get it: its public names, and its wheel."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from missions import ROOT

import rigid_planner


def test_every_public_name_can_be_imported():
    assert all(getattr(rigid_planner, name).__name__ == name for name in rigid_planner.__all__)


def test_the_three_places_that_give_the_version_agree():
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == rigid_planner.__version__
    assert f'\nversion = "{rigid_planner.__version__}"\n' in (ROOT / "pyproject.toml").read_text()


def test_the_wheel_holds_every_file_and_flies_outside_the_checkout_without_ros(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("rigid_planner", "config", "msg"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wanted = {
            str(path.relative_to(source)) for path in (source / "rigid_planner").rglob("*") if path.is_file()
        }
        assert wanted <= set(wheel.namelist())
        wheel.extractall(site)

    # Without the site module, the checkout's editable install is out of sight.
    libraries = [path for path in sys.path if path.endswith("-packages")]
    libraries = [path for path in libraries if not Path(path, "rigid_planner").is_dir()]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(site), *libraries])}

    def run(*words):
        command = [sys.executable, "-S", "-m", "rigid_planner", *words]
        return subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=False
        )

    flown = run("fly", "--no-ros", "--duration", "10", "--json", "--out", "flight")
    assert json.loads(flown.stdout)["epochs"] == 10
    assert json.loads(run("locate", "flight", "--json").stdout)["readings_used"] == 22
    assert "use `fly --no-ros`" in run("fly").stderr
