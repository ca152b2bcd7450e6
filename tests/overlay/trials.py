"""Seeded trials: a camera, its captures, and a run of the analyzer on them."""

import argparse
import random
import subprocess
import tempfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import camera
import cases

import scenes

ROOT = Path(__file__).resolve().parents[2]
# The cameras in front of a changed scene are good ones.
KINDS = [*cases.FAULTS, *scenes.CHANGES]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Trial:
    analyzer: Path
    folder: Path
    keep: bool
    with_reference: bool
    scene: str
    kind: str
    seed: int

    def name(self) -> str:
        return f"{self.kind}-{self.seed}-{zlib.crc32(Path(self.scene).name.encode()):08x}"


@dataclass(frozen=True)
class Setup:
    """The camera of one trial. It should show `meant`, and does show `shown`."""

    system: camera.System
    path: camera.Path
    meant: camera.Overlay
    shown: camera.Overlay
    exposure: scenes.Exposure
    dice: random.Random

    @staticmethod
    def pick(kind: str, seed: int) -> "Setup":
        dice = random.Random(f"{kind} {seed}")
        system, path = dice.choice([camera.NTSC, camera.PAL]), camera.Path.pick(dice)
        meant = cases.artwork(system, kind, dice)
        shown = cases.FAULTS.get(kind, cases.nudged)(meant, dice)
        return Setup(system, path, meant, shown, scenes.Exposure.pick(dice), dice)

    def film(self, light: camera.Floats, overlay: camera.Overlay, fields: int, file: Path) -> None:
        planes = camera.mix(self.system, light, overlay, self.path.pairing)
        seed = zlib.crc32(file.name.encode())
        file.write_bytes(camera.encode(self.system, planes, replace(self.path, fields=fields), seed))


def analyse(trial: Trial, setup: Setup, flag: str) -> str:
    """Makes the captures, unless they were kept, and returns what `overlay` prints with this flag."""
    capture, reference, image = (trial.folder / f"{trial.name()}{end}" for end in (".u8", ".ref.u8", ".bin"))
    if not image.exists():
        scene = scenes.load(trial.scene, setup.system)
        if trial.kind in scenes.CHANGES:
            scene = scenes.CHANGES[trial.kind](scene, setup.dice)
        setup.film(setup.exposure.of(scene), setup.shown, setup.path.fields, capture)
        image.write_bytes(setup.meant.eeprom(setup.system))
    if trial.with_reference and not reference.exists():
        light = scenes.Exposure(setup.exposure.curve).of(scenes.load(trial.scene, setup.system))
        bare = cases.FAULTS["none"](setup.meant, setup.dice)
        setup.film(light, bare, max(2, setup.path.fields), reference)

    command = [str(trial.analyzer), "overlay", str(capture), "--rate", str(setup.path.rate), flag]
    command += ["--eeprom", str(image), *(["--reference", str(reference)] if trial.with_reference else [])]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1, 3):
        raise RuntimeError(f"{trial.name()}: {done.stderr}")
    if not trial.keep:
        for file in capture, reference, image:
            file.unlink(missing_ok=True)
    return done.stdout


def parser(description: str | None) -> argparse.ArgumentParser:
    """The flags that `each` reads."""
    flags = argparse.ArgumentParser(description=description)
    flags.add_argument("photos", nargs="*", help="the scenes; without any, plain cards and colour bars")
    flags.add_argument("--analyzer", type=Path, default=ROOT / "target" / "release" / "cvbs-analyzer")
    flags.add_argument("--first", type=int, default=0, help="the first seed")
    flags.add_argument(
        "--count", type=int, default=24, help="trials of each kind; good cameras get four times as many"
    )
    flags.add_argument("--jobs", type=int, help="trials at a time; by default, one for each processor")
    flags.add_argument("--keep", type=Path, help="a folder to keep captures in and reuse, 2 MB a trial")
    return flags


def each(
    work: Callable[[Trial], Result], args: argparse.Namespace, kinds: list[str], with_reference: bool
) -> Iterator[Result]:
    """Runs every trial. The kinds take turns, so that a fault in any of them shows early."""
    names = args.photos or scenes.PLAIN
    with tempfile.TemporaryDirectory() as temporary, ProcessPoolExecutor(args.jobs) as pool:
        folder = args.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        trials = []
        for turn in range(args.count):
            for kind in kinds:
                share = 4 if kind == "good" else 1
                for seed in range(args.first + turn * share, args.first + (turn + 1) * share):
                    # Each kind starts at another scene, so that a small run meets them all.
                    scene = names[(seed + KINDS.index(kind) * args.count) % len(names)]
                    trials.append(
                        Trial(args.analyzer, folder, bool(args.keep), with_reference, scene, kind, seed)
                    )
        yield from pool.map(work, trials)
