"""Runs `check --scene` on random cameras that share no code with it. Exits 1 if any result is wrong.

python3 tests/scenes/sweep.py target/release/cvbs-analyzer chart --first 1000 --runs 200
"""

import argparse
import json
import math
import random
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from sensor import LENSES, Floats, Sensor, View, shading, sharpened, tinted

COUNTS = {"dead_pixel": "dead_pixels", "dead_line": "dead_lines", "dead_column": "dead_columns"}
COUNTS["blemish"] = "blemishes"


@dataclass
class Bench:
    analyzer: str
    folder: Path
    fields: int | None
    # For each figure, the size of each error, and whether its uncertainty covered it.
    errors: dict[str, list[tuple[float, bool]]] = field(default_factory=lambda: defaultdict(list))

    @cached_property
    def chart(self) -> NDArray[np.uint8]:
        path = self.folder / "chart.png"
        subprocess.run([self.analyzer, "chart", "-o", path], check=True, capture_output=True)
        return np.asarray(Image.open(path))

    def check(self, video: bytes, rate: float, scene: str) -> tuple[dict[str, Any], dict[str, Any]]:
        """The picture's measurements by id, and its findings."""
        path = self.folder / "capture.u8"
        path.write_bytes(video)
        flags = [f"--rate={rate}", f"--scale={1 / 170}", f"--offset={-25 / 170}", f"--scene={scene}"]
        run = subprocess.run(
            [self.analyzer, "check", path, "--json", *flags], check=False, capture_output=True
        )
        report = json.loads(run.stdout)
        return {row["id"]: row for row in report["measurements"] if row["group"] == "picture"}, report[
            "scene"
        ]

    def compare(self, row: dict[str, Any], truth: float, most: float, relative: bool = False) -> list[str]:
        if row["value"] is None:
            return [f"{row['id']}: {row['reason']}"]
        error = abs(row["value"] - truth)
        size = 100 * error / truth if relative else error
        self.errors[row["id"]].append((size, error <= row["uncertainty"]))
        return [f"{row['id']} is {row['value']:.3f}, not {truth:.3f}"] * (size > most)


def chart(bench: Bench, seed: int) -> list[str]:
    dice = random.Random(seed)
    sensor = Sensor(dice.random() < 0.5, 1280)
    x, y = (dice.choice([-10, 10, dice.uniform(-10, 10), dice.uniform(-10, 10)]) for _ in range(2))
    lens = dice.choice([*LENSES, "equidistant", "equidistant"])
    view = View(
        lens=lens,
        degrees=60 if lens == "rectilinear" else 130,
        size=dice.choice([1, 1, dice.uniform(0.55, 1), dice.uniform(1, 1.3)]),
        centre=complex(x * 4 / 3, y) / 100,
        roll=dice.choice([0, 5, -5, dice.uniform(-3, 3), dice.uniform(-10, 10)]),
        mirrored=dice.random() < 0.5,
        shifted=dice.choice(["chart", "sensor", "aim"]),
        mtf50=dice.choice([80, 330, dice.uniform(80, 330), dice.uniform(80, 330)]),
        linear=dice.random() < 0.5,
        vignetting=dice.choice([0, 0.4]),
        wall=dice.choice([0, 0.3, 0.5, 0.78, 1]),
    )
    luma = view.picture(bench.chart, sensor) * dice.uniform(0.7, 1)
    cast = dice.choice([0, 0.04])
    rate, fields = dice.choice([13.5e6, 27e6, 27e6]), dice.choice([2, 4])
    band = 12e6 if rate > 2e7 else 6.4e6
    video = sensor.video(tinted(luma, cast, -cast), band, rate, bench.fields or fields, 0.003, seed)
    rows, found = bench.check(video, rate, "chart")
    if rows["scene_found"]["value"] != 1:
        return [f"not found: {view}"]
    # At 13.5 MS/s the camera's own filter, which prevents aliasing, takes a little off.
    lines = np.arange(40, 400, 0.1)
    hertz = lines / 2 * 4 / 3 / (sensor.system.active[1] - sensor.system.active[0])
    response = 0.5 ** ((lines / view.mtf50) ** 2) / np.sqrt(1 + (hertz / band) ** 8)
    mtf50 = float(lines[np.argmax(response < 0.5)])
    has_corners = view.has_corners() or rows["mtf50_corners"]["value"] is not None
    wrong = [
        *bench.compare(rows["centre_x"], x, 0.1),
        *bench.compare(rows["centre_y"], y, 0.1),
        *bench.compare(rows["roll"], view.roll, 0.1),
        *bench.compare(rows["mtf50"], mtf50, 3, relative=True),
        *(bench.compare(rows["mtf50_corners"], mtf50, 10, relative=True) if has_corners else []),
        *["the mirror is wrong"] * (found["mirrored"] != view.mirrored),
    ]
    return wrong and [*wrong, f"{view}, {sensor}, {rate:.3g} S/s, {bench.fields or fields} fields"]


def plant(dice: random.Random, kind: str, picture: Floats, lit: NDArray[np.bool_]) -> tuple[int, int]:
    """Plants one defect where `lit`, often near an edge or a corner, and gives its column and row."""
    rows, columns = picture.shape
    while True:
        x, y = (
            dice.choice([dice.randrange(n), dice.randrange(40), n - 1 - dice.randrange(40)])
            for n in (columns, rows)
        )
        margin = {"dead_pixel": 2, "blemish": 12}.get(kind, 5)
        near = lit[max(y - margin, 0) : y + margin + 1, max(x - margin, 0) : x + margin + 1]
        if near.sum() == (2 * margin + 1) ** 2:
            break
    level = 1 if picture[y, x] < 0.15 or (picture[y, x] < 0.6 and dice.random() < 0.4) else 0
    if kind == "blemish":
        distance = np.hypot(np.arange(columns) - x, np.arange(rows)[:, None] - y) / dice.uniform(5, 35)
        picture *= 1 - 0.05 * dice.choice([1.0 * (distance < 1), 0.5 ** (distance**2)])
    else:
        picture[slice(None) if kind == "dead_column" else y, slice(None) if kind == "dead_line" else x] = (
            level
        )
    return x, y


def even(bench: Bench, seed: int, scene: str, kind: str | None) -> list[str]:
    dice, rng = random.Random(seed), np.random.default_rng(seed)
    pal = dice.random() < 0.5
    sensor = Sensor(pal, 628 if pal else 510)
    falloff = shading(dice, sensor)
    picture = falloff * dice.uniform(0.4, 0.8) if scene == "card" else 0 * falloff + dice.uniform(0, 0.06)
    # Fixed noise, of each pixel's gain and of each pixel's and each column's offset.
    picture *= 1 + dice.choice([0, 0.005]) * rng.standard_normal(picture.shape)
    picture += dice.choice([0, 0.002]) * (
        rng.standard_normal(picture.shape) + rng.standard_normal(sensor.columns) / 2
    )
    left, right, top, bottom = (dice.choice([0, dice.randrange(14)]) for _ in range(4))
    shown = np.zeros(picture.shape, np.bool_)
    shown[top : sensor.rows - bottom, left : sensor.columns - right] = True
    # Nothing can be found in or beside corners that the lens cuts off.
    cut = falloff < 0.3
    is_far = ~np.any([np.roll(cut, (dy, dx), (0, 1)) for dy in (-70, 0, 70) for dx in (-70, 0, 70)], 0)
    place = plant(dice, kind, picture, shown & is_far) if kind else (0, 0)
    luma = sharpened(picture, dice.choice([0, 0.5, 1])) * shown
    cast = dice.choice([0, 0.08])
    planes = tinted(luma, cast * dice.uniform(-1, 1) * falloff, cast * dice.uniform(-1, 1))
    video = sensor.video(planes, dice.choice([3e6, 4.2e6, 5.5e6]), 27e6, dice.choice([2, 3, 4]), 0.003, seed)
    rows, found = bench.check(video, 27e6, scene)
    expected = {"scene_found": 1} | {name: int(own == kind) for own, name in COUNTS.items() if name in rows}
    wrong = [
        f"{name} is {rows[name]['value']}: {rows[name].get('detail') or rows[name].get('reason')}"
        for name, count in expected.items()
        if rows[name]["value"] != count
    ]
    if kind and not wrong:
        defect = found["defects"][0]
        error = math.hypot(
            (defect["column"] - place[0]) * (kind != "dead_line"),
            (defect["row"] - place[1]) * (kind != "dead_column"),
        )
        most = 12 if kind == "blemish" else 1
        bench.errors[f"place of a {kind}"].append((error, error <= most))
        wrong += [f"it is {error:.0f} pixels off"] * (error > most)
    return wrong and [
        *wrong,
        f"{kind} at {place}; borders {left, right, top, bottom}; cut off {cut.mean():.2f}",
    ]


CASES: dict[str, Callable[[Bench, int], list[str]]] = {
    "chart": chart,
    "clean": lambda bench, seed: even(bench, seed, "card" if seed % 5 else "dark", None),
    "card": lambda bench, seed: even(bench, seed, "card", list(COUNTS)[seed % 4]),
    "dark": lambda bench, seed: even(bench, seed, "dark", list(COUNTS)[seed % 3]),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("analyzer")
    parser.add_argument("cases", nargs="+", choices=CASES)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--runs", type=int, default=4, help="of each kind of case")
    parser.add_argument("--fields", type=int, help="in each capture of the chart; by default, 2 or 4")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the last capture")
    args, failures = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(args.analyzer, args.keep or Path(folder), args.fields)
        for name in args.cases:
            right = 0
            for seed in range(args.first, args.first + args.runs):
                wrong = CASES[name](bench, seed)
                right += not wrong
                if wrong:
                    print(f"{name} {seed}: " + "; ".join(wrong), flush=True)
            print(f"{name}: {right} of {args.runs} right")
            failures += args.runs - right
    for name, errors in bench.errors.items():
        sizes, covered = zip(*errors, strict=True)
        print(
            f"{name}: median error {np.median(sizes):.3f}, largest {max(sizes):.3f}, {sum(covered)} of {len(sizes)} in bounds"
        )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
