#!/usr/bin/env python3
"""Counts the verdicts of `cvbs-analyzer overlay` on good and faulty cameras, and lists the wrong ones.

It exits 1 if a count is past its threshold. It needs numpy and pillow.
"""

import json
import math
import sys
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import camera
import cases
import numpy as np
import trials
from trials import Setup, Trial, analyse

import scenes

VERDICTS = ["pass", "incomplete", "fail"]
# A good camera can't be told from a faulty one if some patch of its overlay differs from the scene by
# less than one of the sensor's codes. It must be incomplete, so it is counted apart.
EQUAL, EQUAL_BELOW = "good, equal to the scene", 1 / 219


@dataclass(frozen=True)
class Threshold:
    """At most this percentage of these kinds of trial, rounded up to whole trials, may get these verdicts."""

    name: str
    kinds: list[str]
    verdicts: list[str]
    percent: float


FAULTY = [kind for kind in cases.FAULTS if kind != "good"]
MOVED = ["panned", "entered"]
WITH_REFERENCE = [
    Threshold("faulty cameras pass", FAULTY, ["pass"], 0),
    Threshold("faulty cameras are incomplete", FAULTY, ["incomplete"], 5),
    Threshold("good cameras fail", ["good", EQUAL, *scenes.CHANGES], ["fail"], 0),
    Threshold("good cameras that can be judged do not pass", ["good"], ["incomplete", "fail"], 3),
    Threshold("good cameras of any kind do not pass", ["good", EQUAL], ["incomplete", "fail"], 10),
    Threshold("overlays that equal the scene pass", [EQUAL], ["pass"], 0),
    Threshold("moved scenes pass", MOVED, ["pass"], 0),
]
ONE_CAPTURE = [
    Threshold("faulty cameras pass", FAULTY, ["pass"], 5),
    Threshold("good cameras fail", ["good"], ["fail"], 2),
    Threshold("good cameras do not pass", ["good"], ["incomplete", "fail"], 15),
]


def faintest_patch(system: camera.System, scene: camera.Floats, overlay: camera.Overlay) -> float:
    """The least that the overlay changes the scene, as a share of white, in any patch of 5 by 5 cells."""
    bare = replace(overlay, cells=overlay.cells & False)
    change = camera.mix(system, scene, overlay, "none") - camera.mix(system, scene, bare, "none")
    (height, width), side = overlay.cells.shape, overlay.side
    window = change[:, overlay.top :, overlay.left :][:, : height * side, : width * side]
    cells = np.linalg.norm(window.reshape(3, height, side, width, side).mean((2, 4)), axis=0)
    sums, counts = (
        np.lib.stride_tricks.sliding_window_view(np.pad(part, 2), (5, 5))[overlay.cells].sum((1, 2))
        for part in (cells, overlay.cells)
    )
    return float((sums / counts).min())


def run(trial: Trial) -> tuple[str, str, str]:
    """The kind of trial, the verdict, and the trial in words."""
    setup = Setup.pick(trial.kind, trial.seed)
    system, meant, exposure = setup.system, setup.meant, setup.exposure
    result = json.loads(analyse(trial, setup, "--json"))
    kind = trial.kind
    if kind == "good" and trial.with_reference:
        light = exposure.of(scenes.load(trial.scene, system))
        kind = EQUAL if faintest_patch(system, light, setup.shown) < EQUAL_BELOW else kind
    blend = f"cell {meant.side}, {meant.opacity} %{' overwriting' * meant.overwrite_chroma}, {meant.rgb}"
    reasons = [found["message"] for found in result["diagnoses"]] + result["warnings"]
    words = f"{trial.name()} {Path(trial.scene).name}, {'PAL' if system.pal else 'NTSC'}, {blend}"
    return kind, result["verdict"], "\n    ".join([words, f"{setup.path} {exposure}", *reasons])


def is_met(threshold: Threshold, counts: dict[str, Counter[str]]) -> bool:
    rows = [counts[kind] for kind in threshold.kinds if kind in counts]
    trials = sum(row.total() for row in rows)
    count = sum(row[verdict] for row in rows for verdict in threshold.verdicts)
    allowed = math.ceil(trials * threshold.percent / 100)
    print(f"{'ok ' if count <= allowed else 'BAD'} {count} of {trials} {threshold.name}; {allowed} may")
    return count <= allowed


def main() -> int:
    parser = trials.parser(__doc__)
    parser.add_argument("--one-capture", action="store_true", help="give the analyzer no reference")
    parser.add_argument(
        "--faults", nargs="+", choices=trials.KINDS, help="the kinds of trial; by default, all"
    )
    args = parser.parse_args()
    # A plain card looks the same when it moves.
    kinds = args.faults or (trials.KINDS if args.photos and not args.one_capture else list(cases.FAULTS))
    counts: dict[str, Counter[str]] = {kind: Counter() for kind in ["good", EQUAL, *kinds]}
    for kind, verdict, words in trials.each(run, args, kinds, not args.one_capture):
        counts[kind][verdict] += 1
        if verdict != ("fail" if kind in FAULTY else "incomplete" if kind in (EQUAL, *MOVED) else "pass"):
            print(f"{verdict} ({kind}): {words}", flush=True)
    table = [["Trial", *VERDICTS], ["---"] * (1 + len(VERDICTS))]
    table += [[kind, *(str(row[verdict]) for verdict in VERDICTS)] for kind, row in counts.items() if row]
    print("", *(f"| {' | '.join(row)} |" for row in table), "", sep="\n")
    met = [is_met(threshold, counts) for threshold in (ONE_CAPTURE if args.one_capture else WITH_REFERENCE)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
