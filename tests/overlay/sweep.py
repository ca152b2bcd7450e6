#!/usr/bin/env python3
"""Counts the verdicts of `cvbs-analyzer overlay` on good and faulty cameras, and lists the wrong ones.

It needs numpy and pillow. Captures are kept under target/overlay-sweep, at about 0.6 MB each.
"""

import argparse
import random
import subprocess
import zlib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import camera
import cases
import numpy as np
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "target" / "overlay-sweep"
OUTCOMES = ["fail", "incomplete", "pass, doubting the place", "pass"]
SEEN = (40, 190, 110)


@dataclass(frozen=True)
class Trial:
    analyzer: Path
    scenes: list[str]
    fault: str
    seed: int


def is_doubted(picture: Path, changed: camera.Bits) -> bool:
    """Whether the difference picture marks most of these sensor pixels as other than seen or clear."""
    with Image.open(picture) as file:
        rgb = np.asarray(file.resize((changed.shape[1], file.height), Image.Resampling.NEAREST))
    marks = rgb[np.nonzero(changed)]
    vouched = (marks == SEEN).all(axis=1) | (marks == marks[:, :1]).all(axis=1)
    return len(marks) > 0 and bool(vouched.mean() <= 0.5)


def run(trial: Trial) -> tuple[str, str]:
    """The outcome, and the case in words."""
    dice = random.Random(f"{trial.fault} {trial.seed}")
    scene = trial.scenes[trial.seed % len(trial.scenes)]
    system, path = dice.choice([camera.NTSC, camera.PAL]), camera.Path.pick(dice)
    meant = cases.artwork(system, trial.fault, dice)
    shown = cases.FAULTS[trial.fault](meant, dice)
    stem = WORK / f"{trial.fault}-{trial.seed}-{zlib.crc32(scene.encode()):08x}"
    capture, image, picture = (stem.with_suffix(suffix) for suffix in (".u8", ".bin", ".png"))
    if not image.exists():
        planes = camera.mix(system, cases.scene(scene, system), shown, path.pairing)
        capture.write_bytes(camera.encode(system, planes, path))
        image.write_bytes(meant.eeprom(system))
    command = [str(trial.analyzer), "overlay", str(capture), "--rate", str(path.rate), "--eeprom", str(image)]
    done = subprocess.run([*command, "-o", str(picture)], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1, 3):
        raise RuntimeError(f"{stem.name}: {done.stderr}")
    stem.with_suffix(".txt").write_text(done.stdout + done.stderr)
    changed = meant.pixels(system) ^ shown.pixels(system)
    doubted = trial.fault != "good" and is_doubted(picture, changed)
    outcome = OUTCOMES[{1: 0, 3: 1, 0: 2 if doubted else 3}[done.returncode]]
    place = np.argwhere(changed)[:1, ::-1].tolist() if trial.fault != "good" else ""
    look = f"cell {meant.side}, {meant.opacity} %{' overwriting' * meant.overwrite_chroma}, {meant.rgb}"
    return (
        outcome,
        f"{stem.name} {Path(scene).name}, {'PAL' if system.pal else 'NTSC'}, {look} {place} {path}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", nargs="*", help="the scenes; without any, plain cards and colour bars")
    parser.add_argument("--analyzer", type=Path, default=ROOT / "target" / "release" / "cvbs-analyzer")
    parser.add_argument("--faults", nargs="+", choices=list(cases.FAULTS), default=list(cases.FAULTS))
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument(
        "--count", type=int, default=24, help="trials of each fault; good ones get four times as many"
    )
    args = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    table = [["Camera", *OUTCOMES], ["---"] * (1 + len(OUTCOMES))]
    with ProcessPoolExecutor() as pool:
        for fault in args.faults:
            seeds = range(args.first, args.first + args.count * (4 if fault == "good" else 1))
            trials = [Trial(args.analyzer, args.photos or cases.PLAIN, fault, seed) for seed in seeds]
            results = list(pool.map(run, trials))
            for outcome, case in results:
                if outcome != ("pass" if fault == "good" else "fail"):
                    print(f"{outcome}: {case}", flush=True)
            counts = Counter(outcome for outcome, _ in results)
            table.append([fault, *(str(counts[outcome]) for outcome in OUTCOMES)])
    print("", *(f"| {' | '.join(row)} |" for row in table), sep="\n")


if __name__ == "__main__":
    main()
