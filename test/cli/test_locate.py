import json

import pytest
from flight_logs import fly, instead, write

from rigid_planner.cli import main

FLOWN = fly()


def locate(capsys, *words):
    assert main(["locate", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_an_awkward_pair_of_logs_gives_the_clean_logs_result_through_the_options(tmp_path, capsys):
    clean = locate(capsys, write(tmp_path / "clean.csv", FLOWN), "--until", 100)
    assert (clean["latitude"], clean["longitude"]) == pytest.approx(FLOWN.transmitter, abs=3e-4)
    assert (clean["readings_used"], clean["readings_skipped"]) == (201, 0)
    signal = {"When": FLOWN.stamps("%d/%m/%Y %H:%M:%S.%f", -5), "Ch A": -FLOWN.level_dbm}
    track = instead(FLOWN.columns(), "altitude_m", alt=FLOWN.up_m / 0.3048)
    awkward = locate(
        capsys,
        *(
            write(tmp_path / "signal.tsv", signal, "\t", "utf-16"),
            "--track",
            write(tmp_path / "track.csv", track),
        ),
        *("--column", "time=When", "--column", "level=Ch A", "--unit", "level=-db", "--unit", "height=ft"),
        *("--time-zone", "UTC-05:00", "--until", 100),
    )
    for key in ("latitude", "longitude", "radius80_m", "readings_used", "warnings"):
        assert awkward[key] == pytest.approx(clean[key], rel=1e-7)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.csv"], "No such file"),
        (["."], "neither journal.log"),
        (["log.csv", "--column", "level=x"], "no log has"),
    ],
)
def test_bad_input_ends_with_status_2_and_one_message(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(write(tmp_path / "log.csv", FLOWN).parent)
    assert main(["locate", *words, "--json"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err
