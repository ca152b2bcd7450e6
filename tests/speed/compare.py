#!/usr/bin/env python3
"""Times cvbs-analyzer beside its peers, as whole processes, and exits 1 if a goal is missed.

It needs Linux, hacktv and ffmpeg. The peers and about 1.2 GB of signal are kept for the next run.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PEERS = ["vhs-decode==0.3.8.1", "numpy<2.4", "polars"]
SECOND = 80_000_000  # bytes of s16 at 40 MS/s
RAW = ["--rate", "40M", "--format", "s16", "--scale", "30.518uV"]
# It prints the time of the one call, without the start of Python or the import.
POLARS = """
import polars, time
start = time.perf_counter()
table = polars.read_csv('rows.csv')
print(time.perf_counter() - start)
assert table.height == 6_000_000
"""


@dataclass(frozen=True)
class Work:
    command: Sequence[str]
    piped_from: str | None = None
    times_itself: bool = False


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float


def install(folder: Path) -> Path:
    command = ["cargo", "install", "--locked", "--force", "--root", str(folder)]
    subprocess.run([*command, "--path", str(ROOT / "cvbs-analyzer")], check=True)
    return folder / "bin" / "cvbs-analyzer"


def prepare(analyzer: str) -> None:
    if not Path("peers/bin/cvbs-decode").exists():
        subprocess.run([sys.executable, "-m", "venv", "peers"], check=True)
        subprocess.run(["peers/bin/pip", "install", "--quiet", *PEERS], check=True)
    for name, size, flags in [
        ("1s.s16", SECOND, ""),
        ("vits.s16", SECOND, "--vits"),
        ("10s.s16", 10 * SECOND, ""),
    ]:
        if not Path(name).exists() or Path(name).stat().st_size != size:
            source = f"hacktv -m ntsc -s 40000000 -t int16 {flags} -o file:- test:colourbars"
            subprocess.run(f"{source} 2>/dev/null | head -c {size} > {name}", shell=True, check=True)
    if not Path("rows.csv").exists():
        rows = ["--rate", "50M", "--duration", "0.12", "--noise", "2mV"]
        subprocess.run([analyzer, "synth", "-o", "rows.csv", *rows], check=True, capture_output=True)
    os.sync()


def run_once(work: Work) -> Cost:
    start = time.perf_counter()
    source = subprocess.Popen(["cat", work.piped_from], stdout=subprocess.PIPE) if work.piped_from else None
    child = subprocess.Popen(
        work.command,
        stdin=source.stdout if source else subprocess.DEVNULL,
        stdout=subprocess.PIPE if work.times_itself else subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    # hacktv's signal breaks some limits, which `check` reports as status 1.
    if child.returncode not in ((0, 1) if "check" in work.command else (0,)):
        sys.exit(f"{' '.join(work.command)} ended with status {child.returncode}")
    if source:
        source.wait()
    return Cost(float(child.stdout.read()) if child.stdout else seconds, usage.ru_maxrss / 1024)


def measure(rounds: int, works: dict[str, Work]) -> list[Cost]:
    """The median time and the most memory of each, after one round to warm the caches.

    They take turns, so that a machine whose speed drifts doesn't bend their ratios.
    """
    runs = [[run_once(work) for work in works.values()] for _ in range(rounds + 1)][1:]
    costs = [
        Cost(statistics.median(cost.seconds for cost in own), max(cost.mebibytes for cost in own))
        for own in zip(*runs, strict=True)
    ]
    for name, cost in zip(works, costs, strict=True):
        print(f"{name:40} {1e3 * cost.seconds:8.1f} ms {cost.mebibytes:6.0f} MiB", flush=True)
    return costs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "analyzer", nargs="?", type=Path, help="a release build [default: `cargo install` one]"
    )
    parser.add_argument(
        "--folder", type=Path, default=ROOT / "target" / "speed", help="for the peers and signals"
    )
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    analyzer = str((args.analyzer or install(args.folder)).resolve())
    os.chdir(args.folder)
    prepare(analyzer)

    def check(name: str, piped_from: str | None = None) -> Work:
        return Work([analyzer, "check", name, *RAW], piped_from)

    cat, short, with_lines = measure(
        31,
        {
            "cat, 1 s": Work(["cat", "1s.s16"]),
            "check, 1 s": check("1s.s16"),
            "check, 1 s with test lines": check("vits.s16"),
        },
    )
    (decode,) = measure(
        15, {"decode to Y4M, 1 s": Work([analyzer, "decode", "1s.s16", "-o", "out.y4m", *RAW])}
    )
    decoder = ["peers/bin/cvbs-decode", "--ntsc", "-t", "2", "--overwrite", "1s.s16", "peer"]
    (peer,) = measure(3, {"cvbs-decode, 1 s": Work(decoder)})
    _, polars, table = measure(
        11,
        {
            "cat, 6 million rows": Work(["cat", "rows.csv"]),
            "polars' read_csv alone, 6 million rows": Work(
                ["peers/bin/python", "-c", POLARS], times_itself=True
            ),
            "check, 6 million rows": Work([analyzer, "check", "rows.csv"]),
        },
    )
    long = measure(
        3,
        {
            "check, 10 s": check("10s.s16"),
            "check, 10 s from a pipe": check("-", piped_from="10s.s16"),
            "decode to a pipe, 10 s": Work([analyzer, "decode", "10s.s16", "-o", "-", *RAW]),
        },
    )

    memory = max(cost.mebibytes for cost in (short, with_lines, decode, table, *long))
    results = [
        ("check / cat", short.seconds / cat.seconds, "at most", 4),
        ("cvbs-decode / check", peer.seconds / short.seconds, "at least", 100),
        ("cvbs-decode / decode", peer.seconds / decode.seconds, "at least", 40),
        ("polars / check of the CSV", polars.seconds / table.seconds, "at least", 2),
        ("most memory, MiB", memory, "at most", 64),
    ]
    print()
    missed = 0
    for name, value, side, goal in results:
        is_met = value <= goal if side == "at most" else value >= goal
        print(f"{name:40} {value:8.2f}   {side} {goal:<4} {'met' if is_met else 'MISSED'}")
        missed += not is_met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
