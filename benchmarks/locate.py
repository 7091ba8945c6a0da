"""How do `locate`'s time and memory grow with a log? Usage: python benchmarks/locate.py [LOG.csv]

The log, by default a made-up ten minutes at 30 Hz, is read as it is and flown ten times over. Each figure
is that of the whole process, start-up included. This script stays small, since a child's peak memory
starts from its parent's.
"""

import argparse
import csv
import math
import os
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta, timezone
from pathlib import Path

MOST_ROWS, MOST_BYTES = 2_000_000, 1_000_000_000
Row = tuple[datetime, list[str]]


def made_up() -> tuple[list[str], list[Row]]:
    rng, start, rows = random.Random(0), datetime(2024, 5, 17, tzinfo=timezone.utc), []
    for index in range(600 * 30):
        turn = math.tau * index / (600 * 30)
        east_m, north_m = 150 * math.sin(2 * turn), 150 * math.sin(3 * turn)
        level_dbm = rng.gauss(-20 * math.log10(math.hypot(east_m - 60, north_m + 35, 30)), 5)
        cells = [f"{47 + north_m / 111_170:.7f}", f"{8 + east_m / 76_060:.7f}", "30", f"{level_dbm:.2f}"]
        rows.append((start + timedelta(seconds=index / 30), cells))
    return ["time", "latitude", "longitude", "height_m", "rss_dbm"], rows


def given(path: Path) -> tuple[list[str], list[Row]]:
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    return header, [(datetime.fromisoformat(row[0].replace("Z", "+00:00")), row[1:]) for row in rows]


def write(path: Path, header: list[str], rows: list[Row], repeats: int) -> float:
    """Return the log's duration in seconds."""
    period = rows[-1][0] - rows[0][0] + timedelta(seconds=1)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        for repeat in range(repeats):
            writer.writerows([(time + repeat * period).isoformat(), *cells] for time, cells in rows)
    return repeats * period.total_seconds()


def locate(*words: object, status: int = 0) -> tuple[float, float]:
    """Its CPU seconds, and its peak memory in megabytes."""
    command = [sys.executable, "-m", "rigid_planner", "locate", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        _, ended, usage = os.wait4(process.pid, 0)
        if os.waitstatus_to_exitcode(ended) != status:
            sys.exit(f"locate did not end with status {status}: {process.communicate()[1]}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "log", nargs="?", type=Path, help="a plain CSV file with ISO times in its first column"
    )
    arguments = parser.parse_args()
    header, rows = given(arguments.log) if arguments.log else made_up()
    with tempfile.TemporaryDirectory() as folder:
        path, runs = Path(folder) / "log.csv", []
        for repeats in (1, 10):
            duration_s = write(path, header, rows, repeats)
            runs.append(locate(path))
            (cpu_s, megabytes), (first_s, first_megabytes) = runs[-1], runs[0]
            print(
                f"{repeats * len(rows):>9,} rows: {cpu_s:.1f} s, {cpu_s / duration_s:.2%} of the flight, "
                f"{megabytes:.0f} MB; ×{cpu_s / first_s:.1f} the time, "
                f"×{megabytes / first_megabytes:.2f} the memory",
                flush=True,
            )
        start_s = locate("--help")[0]
        refusals = {"an area of 6 km": locate(path, "--set", "area.size_m=6000", status=2)[0]}
        path.write_bytes(b"time,rssi\n" + b"1,-60\n" * (MOST_ROWS + 1))
        refusals["too many rows"] = locate(path, status=2)[0]
        os.truncate(path, MOST_BYTES + 1)
        refusals["too many bytes"] = locate(path, status=2)[0]
    for what, cpu_s in refusals.items():
        print(f"{what}: refused in {cpu_s:.1f} s, ×{cpu_s / start_s:.1f} the time of --help")


if __name__ == "__main__":
    main()
