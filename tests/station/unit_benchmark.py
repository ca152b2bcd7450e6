#!/usr/bin/env python3
"""Times what `ov-station run` adds to a unit, beyond the fixture, the oscilloscope and settling.

That is the whole process's time, less what its records give as `waited`, over the units. So it
includes a share of starting up. It exits 1 if the goal is missed.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
UNITS, MOST_SECONDS = 6, 1.0
MODELS = {"DSO-X 2022A": "1", "DSO-X 3024T": "4", "DS1104Z": "12"}
SCENES = {"card": "scene = 'card'", "chart, with align": "scene = 'chart'\nalign = true"}


def own_seconds(station: str, model: str, scene: str) -> float:
    with tempfile.TemporaryDirectory() as name:
        shutil.copytree(EXAMPLES, name, dirs_exist_ok=True, ignore=shutil.ignore_patterns("records"))
        keys = "project = 'rear-view.toml'\npart = '25LC640A'\nfixture = 'sim:bench'\nscope = 'sim'"
        Path(name, "timed.toml").write_text(f"{keys}\nsettle = 0\n{scene}\nsimulation.model = '{model}'")
        serials = "".join(f"SN{unit:06}\n" for unit in range(UNITS))
        command = [station, "run", "timed.toml", "--json"]
        start = time.perf_counter()
        ran = subprocess.run(command, check=False, cwd=name, input=serials, text=True, capture_output=True)
        seconds = time.perf_counter() - start
    if ran.returncode != 0:
        sys.exit(ran.stderr)
    waited: float = sum(unit["waited"] for unit in json.loads(ran.stdout)["units"])
    return (seconds - waited) / UNITS


def main() -> int:
    station, slowest = os.path.abspath(sys.argv[1]), 0.0
    print(f"| Oscilloscope | Million samples in a shot | {' | '.join(SCENES)} |")
    for model, samples in MODELS.items():
        times = [own_seconds(station, model, scene) for scene in SCENES.values()]
        print(f"| {model} | {samples} | {' | '.join(f'{time:.2f} s' for time in times)} |")
        slowest = max(slowest, *times)
    return int(slowest > MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
