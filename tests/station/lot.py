#!/usr/bin/env python3
"""Checks `ov-station report` against numpy on a large lot, and times it.

One simulated unit is tested. Its row is then copied, with random values, failures and retests.
"""

import argparse
import csv
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

EXAMPLES = Path(__file__).parents[2] / "examples"
MOST_SECONDS, MOST_MIB = 5.0, 256.0
CAUSES = ["mains_hum", "dead_pixels", "shifted"]
START = np.datetime64("2026-01-05T06:00:00.000")

Array = NDArray[np.float64]


class Lot:
    """The first verdicts of a lot, as numpy holds them."""

    def __init__(self, template: dict[str, Any], units: int) -> None:
        random = np.random.default_rng(units)
        self.ids = [line.split()[0] for line in template["packed_names"].splitlines()]
        first = np.frombuffer(template["packed_numbers"], "<f8").reshape(-1, 3)
        self.limits: Array = first[:, 1:]
        width = first[:, 2] - first[:, 1]
        width = np.where(width > 0, width, 0.2 * np.abs(first[:, 0]) + 1e-3)
        self.milliseconds = np.cumsum(random.integers(5_000, 40_000, units))
        drift = np.outer(self.milliseconds / self.milliseconds[-1], random.normal(size=len(first)))
        noise = random.standard_t(6, (units, len(first)))
        self.values: Array = first[:, 0] + width * (noise / 10 + drift / 20)
        # 0 is a pass. A unit that failed is tested again, and half of those then pass.
        self.causes = random.choice(4, units, p=[0.9, 0.05, 0.03, 0.02])
        self.is_repaired = random.random(units) < 0.5
        self.had_error = random.random(units) < 0.02

    def rows(self, template: dict[str, Any]) -> Any:
        for unit, values in enumerate(self.values):
            cause = CAUSES[self.causes[unit] - 1] if self.causes[unit] else ""
            attempts = [("error", "scope", values * 7)] * int(self.had_error[unit])
            attempts.append(("fail" if cause else "pass", cause, values))
            if cause:
                attempts.append(("pass" if self.is_repaired[unit] else "fail", "", values * 3))
            for number, (verdict, cause, numbers) in enumerate(attempts, 1):
                yield template | {
                    "serial": f"SN{unit:06}",
                    "attempt": number,
                    "started": f"{START + self.milliseconds[unit]}Z",
                    "verdict": verdict,
                    "cause_step": "signal" if cause else "",
                    "cause_id": cause,
                    "packed_numbers": np.column_stack([numbers, self.limits]).tobytes(),
                }


def make_lot(station: str, folder: Path, units: int) -> Lot:
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("records"))
    command = [station, "run", "station.toml", "--serial", "SN000001"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    with sqlite3.connect(folder / "records/records.sqlite") as database:
        database.row_factory = sqlite3.Row
        template = dict(database.execute("SELECT * FROM attempts").fetchone())
        database.execute("DELETE FROM attempts")
        lot = Lot(template, units)
        places = ", ".join(f":{name}" for name in template)
        database.executemany(f"INSERT INTO attempts VALUES ({places})", lot.rows(template))
    return lot


def check_json(lot: Lot, report: dict[str, Any]) -> None:
    passed = lot.causes == 0
    np.testing.assert_allclose(report["first_pass_yield"], 100 * passed.mean())
    np.testing.assert_allclose(report["final_yield"], 100 * (passed | lot.is_repaired).mean())
    counts = [failure["count"] for failure in report["failures"]]
    assert counts == sorted(np.bincount(lot.causes)[1:], reverse=True), counts
    assert [found["id"] for found in report["measurements"]] == lot.ids
    hours = lot.milliseconds / 3.6e6
    for found, values, (low, high) in zip(report["measurements"], lot.values.T, lot.limits):
        mean, deviation = values.mean(), values.std(ddof=1)
        (slope, _), covariance = np.polyfit(hours - hours.mean(), values - mean, 1, cov=True)
        expected = {
            "mean": (mean, deviation),
            "standard_deviation": (deviation, deviation),
            "min": (values.min(), deviation),
            "max": (values.max(), deviation),
            "outside": (((values < low) | (values > high)).sum(), 0),
            "cpk": (np.fmin(mean - low, high - mean) / (3 * deviation), 1),
            "drift_per_hour": (slope, deviation / hours[-1]),
            "drift_error": (np.sqrt(covariance[0, 0]), deviation / hours[-1]),
        }
        for key, (value, scale) in expected.items():
            got = np.nan if found[key] is None else found[key]
            np.testing.assert_allclose(got, value, 1e-9, 1e-4 * scale, err_msg=f"{found['id']} {key}")
        histogram = found["histogram"]
        ends = np.nanmin([low, high, values.min()]), np.nanmax([low, high, values.max()])
        np.testing.assert_allclose([histogram["from"], histogram["to"]], ends)
        bins, _ = np.histogram(values, len(histogram["counts"]), ends)
        # A value on the edge of two bins may be rounded into either.
        assert np.abs(np.cumsum(bins - histogram["counts"])).max() <= 1, found["id"]


def check_tables(lot: Lot, folder: Path) -> None:
    with open(folder / "lot.csv", encoding="utf-8-sig") as file:
        first: dict[str, list[float]] = {}
        for row in csv.DictReader(file):
            if row["verdict"] != "error" and row["serial"] not in first:
                first[row["serial"]] = [float(row[name]) for name in lot.ids]
    np.testing.assert_array_equal(list(first.values()), lot.values)
    with open(folder / "statistics.csv", encoding="utf-8-sig") as file:
        deviations = [float(row["standard_deviation"]) for row in csv.DictReader(file)]
    np.testing.assert_allclose(deviations, lot.values.std(axis=0, ddof=1), 1e-4)


def timed(command: list[str], folder: Path) -> tuple[float, float]:
    """The seconds and the MiB that a command takes, started from a small process."""
    script = (
        "import os, subprocess, sys;"
        "child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL);"
        "_, status, usage = os.wait4(child.pid, 0); print(usage.ru_maxrss); sys.exit(status != 0)"
    )
    start = time.perf_counter()
    kib = subprocess.check_output([sys.executable, "-Sc", script, *command], cwd=folder)
    return time.perf_counter() - start, int(kib) / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("station", type=os.path.abspath, help="the ov-station program")
    parser.add_argument("--units", type=int, default=100_000)
    parser.add_argument("--benchmark", action="store_true", help="exit 1 if a goal is missed")
    parser.add_argument("--keep", type=Path, help="copy the lot's page to this file")
    args = parser.parse_args()
    is_missed = False
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lot = make_lot(args.station, folder, args.units)
        report = [args.station, "report", "station.toml"]
        check_json(lot, json.loads(subprocess.check_output([*report, "--json"], cwd=folder)))
        for output in [["lot.html"], ["lot.csv"], ["statistics.csv", "--statistics"]]:
            seconds, mib = timed([*report, "--lot", "demo", "-o", *output], folder)
            print(f"{args.units} units, {output[0]}: {seconds:.2f} s, {mib:.0f} MiB")
            is_missed |= seconds > MOST_SECONDS or mib > MOST_MIB
        check_tables(lot, folder)
        if args.keep:
            shutil.copy(folder / "lot.html", args.keep)
    print(f"{len(lot.ids)} measurements agree with numpy")
    return int(args.benchmark and is_missed)


if __name__ == "__main__":
    sys.exit(main())
