"""The wheel on Windows' own Python, under Wine, against the same commands on Linux.

`scripts/setup/windows` makes what this needs. RIGID_PLANNER_WINDOWS_ALL=1 adds the tests that CI leaves out.
"""

import contextlib
import json
import math
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
import zipfile
from pathlib import Path

import pytest
from downlinks import ADDRESS, ORIGIN, fix, level
from missions import ROOT
from staging import PATIENCE_S, program, wait_until
from wheels import build_wheel, copy_source

from rigid_planner.journal.file import Journal

SHELL = """
import contextlib, io, json, sys
from rigid_planner.cli import main
for line in sys.stdin:
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as said:
        status = main(json.loads(line))
    print(json.dumps([status, out.getvalue(), said.getvalue()]), flush=True)
"""
# Neither name is in the code page of a Western Windows.
FOLDER, LOG = "Łódź search", "летать.csv"
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)

whole = pytest.mark.skipif(not os.environ.get("RIGID_PLANNER_WINDOWS_ALL"), reason="the long form")


@contextlib.contextmanager
def killed(process):
    with process:
        try:
            yield process
        finally:
            process.kill()


class Laptop:
    """Python is slow to start under Wine, so the commands that end by themselves share one process."""

    def __init__(self, python, folder, environment=None):
        self._python, self.folder, self._environment = python, folder, environment
        folder.mkdir(parents=True)
        shutil.copy(ROOT / "test" / "inputs" / "control.csv", folder / LOG)
        self.shell = self._start("-c", SHELL)

    @contextlib.contextmanager
    def started(self, *words):
        with killed(self._start("-m", "rigid_planner", *words)) as process:
            yield process

    def run(self, *words, status=0):
        self.shell.stdin.write(json.dumps(words).encode() + b"\n")
        ended, out, said = json.loads(
            self.shell.stdout.readline() or pytest.fail(self.shell.stderr.read().decode())
        )
        assert ended == status, said
        return json.loads(out) if "--json" in words else out + said

    def _start(self, *words):
        return subprocess.Popen([*self._python, *words], 0, cwd=self.folder, env=self._environment, **PIPES)

    def text(self, name):
        return (self.folder / name).read_text("utf-8")


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    if not (home := os.environ.get("RIGID_PLANNER_WINDOWS")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("RIGID_PLANNER_WINDOWS is not set")
    site = tmp_path_factory.mktemp("wheel")
    zipfile.ZipFile(build_wheel(copy_source(site / "source"))).extractall(site / "site")
    environment = {name: os.environ[name] for name in ("PATH", "HOME")} | {
        "LANG": "C.UTF-8",
        "PYTHONPATH": f"Z:{site / 'site'}",
        "WINEPREFIX": str(Path(home, "wine").resolve()),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml=",
    }
    # Wine's services would inherit a command's pipes and hold them open, so they are started first.
    quiet = dict.fromkeys(PIPES, subprocess.DEVNULL)
    subprocess.run([program("wineserver"), "-p30"], env=environment, check=False, **quiet)
    subprocess.run([program("wine"), "cmd", "/c", "exit"], env=environment, check=True, **quiet)
    return [program("wine"), Path(home, "python", "python.exe").resolve()], environment


@pytest.fixture(scope="module")
def windows(wine, tmp_path_factory):
    laptop = Laptop(wine[0], tmp_path_factory.mktemp("windows") / FOLDER, wine[1])
    with killed(laptop.shell):
        yield laptop


@pytest.fixture(scope="module")
def linux(tmp_path_factory):
    laptop = Laptop([sys.executable], tmp_path_factory.mktemp("linux") / FOLDER)
    with killed(laptop.shell):
        yield laptop


def assert_same_place(ours, theirs):
    """The two systems' mathematical libraries round differently."""
    assert ours["readings_used"] == theirs["readings_used"] > 0
    assert math.dist(*((each["east_m"], each["north_m"]) for each in (ours, theirs))) < 0.5
    assert ours["radius80_m"] == pytest.approx(theirs["radius80_m"], rel=0.02)


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=PATIENCE_S) as answer:
        return answer.read()


def page_of(stream):
    url = next(found[1] for line in stream if (found := re.match(rb"Map: (\S+)", line))).decode()
    assert b"<html" in fetch(url) and b"Leaflet" in fetch(f"{url}leaflet.js")
    return url


def numbers(pattern, text):
    return [float(each) for each in re.findall(pattern, text)]


def test_a_log_gives_the_same_place_route_and_report(windows, linux):
    both = windows, linux
    assert_same_place(*(each.run("locate", LOG, "--json") for each in both))
    files = "--out", "route.gpx", "--out", "route.kmz"
    planned = [each.run("next", LOG, "--minutes", "4", *files, "--json") for each in both]
    for each in both:
        each.run("report", LOG, "--out", "report.html")
    ours, theirs = (numbers(r'<rtept lat="([\d.]+)"', each.text("route.gpx")) for each in both)
    assert len(ours) > 2 and [ours[0], ours[-1]] == pytest.approx([theirs[0], theirs[-1]], abs=2e-5)
    # Rounding decides between routes that are as good, so only the ground that they span agrees.
    assert [min(ours), max(ours)] == pytest.approx([min(theirs), max(theirs)], abs=5e-4)
    assert planned[0]["duration_s"] == pytest.approx(planned[1]["duration_s"], rel=0.15)
    ours, theirs = (numbers(r"(\d+\.\d{5,}), ", each.text("report.html")) for each in both)
    assert ours and ours == pytest.approx(theirs, abs=2e-5)
    assert "·" in windows.text("report.html")


def test_a_flight_serves_its_page_keeps_others_out_and_outlives_being_killed(windows, linux):
    fly = "fly", "--no-ros", "--set", "outputs.map.port=0", "--out"
    assert_same_place(*(each.run(*fly, "whole", "--duration", "20", "--json") for each in (windows, linux)))
    with windows.started(*fly, "killed", "--duration", "3000", "--speedup", "1") as flight:
        url = page_of(flight.stderr)
        wait_until(lambda: json.loads(fetch(f"{url}mission"))["time_s"] >= 5)
        assert "another server is writing" in windows.run("fly", "killed", "--no-ros", "--continue", status=2)
    assert not (windows.folder / "killed" / "result.json").exists()
    shutil.copytree(windows.folder / "killed", linux.folder / "killed")
    assert_same_place(*(each.run("locate", "killed", "--json") for each in (windows, linux)))


@whole
def test_a_mission_is_written_checked_planned_and_studied_alike(windows, linux):
    for each in windows, linux:
        each.run("init", "47.3977,", "8.5456", "--radius", "300", "--uavs", "2")
        each.run("check", "--offline", "mission.yaml")
    ours, theirs = (each.run("plan", "mission.yaml", "--json") for each in (windows, linux))
    assert ours["batteries"] == theirs["batteries"]
    assert ours["detection"][-1] == pytest.approx(theirs["detection"][-1], abs=0.01)
    for each in windows, linux:
        # Under Wine 8 any ProcessPoolExecutor hangs, even with none of our code.
        each.run("study", "demo", "--runs", "2", "--workers", "1", "--set", "duration_s=15", "--out", "study")
    tables = (next((each.folder / "study").iterdir()).read_text().strip() for each in (windows, linux))
    # The truth, the estimate and its radii, at the end of each run.
    ours, theirs = (
        [x for run in table.splitlines() for x in json.loads(run)["rows"][-1][:6]] for table in tables
    )
    assert len(ours) == 12 and ours == pytest.approx(theirs, abs=0.5)


@whole
def test_several_transmitters_are_exported_and_viewed(windows):
    flown = windows.run(
        "fly",
        "party",
        "--no-ros",
        "--duration",
        "5",
        "--out",
        "three",
        "--set",
        "outputs.map.port=0",
        "--json",
    )
    assert [each["name"] for each in flown["transmitters"]] == ["Ana", "Ben", "Chloé"]
    for suffix in ("gpx", "kml", "geojson", "csv", "mcap"):
        windows.run("export", LOG, "--out", f"out.{suffix}")
    assert b"\r\r" not in (windows.folder / "out.csv").read_bytes()
    assert windows.run("locate", "out.mcap", "--json")["readings_used"] > 0
    with windows.started("view", "three", "--port", "0") as view:
        page_of(view.stdout)
    with windows.started("view", "--port", "0", "--no-browser") as view:
        url = page_of(view.stdout)
        for method, path, body in ("PUT", "upload?name=a.csv", windows.text(LOG)), ("POST", "locate", "{}"):
            fetch(
                urllib.request.Request(
                    url + path, body.encode(), {"Content-Type": "application/json"}, method=method
                )
            )
        assert b"route" in fetch(f"{url}result")


@whole
def test_a_live_search_listens_to_a_logger_and_resumes_after_being_killed(windows):
    with socket.create_server(("127.0.0.1", 0)) as radio:
        radio.settimeout(PATIENCE_S)
        vehicle = {"name": "gps", "connection": f"tcp:127.0.0.1:{radio.getsockname()[1]}"}
        mission = {"version": 1, "origin": ORIGIN, "fleet": [{"name": "dji", "vehicle": vehicle}]}
        mission["radio"] = {"name": "serial", "source": "vehicle", "address": ADDRESS}
        mission["outputs"] = {"map": {"port": 0, "show_host": "127.0.0.1"}}
        (windows.folder / "live.yaml").write_text(json.dumps(mission))
        for dbm in (-70, -80):
            with (
                windows.started("fly", "live.yaml", "--no-ros", "--out", "live") as flight,
                radio.accept()[0] as link,
            ):
                page_of(flight.stderr)
                assert flight.stderr.readline().startswith(b"To show")

                def heard(link=link, dbm=dbm):
                    link.sendall("".join((*fix(time.monotonic(), (5, 5, 0)), level(dbm))).encode())
                    time.sleep(0.3)
                    return dbm in {each.rss_dbm for each in Journal(windows.folder / "live").readings()}

                wait_until(heard)
    assert {-70, -80} <= {each.rss_dbm for each in Journal(windows.folder / "live").readings()}
