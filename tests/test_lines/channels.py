#!/usr/bin/env python3
"""Sends test lines through channels whose effect is known exactly, and compares `check` with that.

The lines are those of lines.py and of `hacktv --vits`. Each capture is 8 frames, through 8 bits over
1.6 V with 2 mV of noise. It prints the worst errors, and exits 1 if a goal is missed.
"""

import argparse
import json
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from lines import NTSC, PAL, Source, System, Wave, colour_sequence, gate, pulse
from numpy.typing import NDArray

Spectrum = NDArray[np.complex128]
Response = Callable[[Wave], Spectrum]  # of megahertz

GOALS = {
    "k_2t": 0.2,
    "pulse_to_bar": 0.3,
    "multiburst": 0.1,
    "chroma_luma_gain": 0.5,
    "chroma_luma_delay": 3.0,  # ns
    "chroma_nonlinear_gain": 0.3,
    "chroma_nonlinear_phase": 0.5,
    "chroma_intermodulation": 0.15,
    "snr_weighted": 0.5,
}
NOISE, STEP = 0.002, 1.6 / 256
USUAL = {
    NTSC: {17: "NTC-7 composite", 280: "NTC-7 combination"},
    PAL: {17: "ITU line 17", 18: "ITU line 18", 330: "ITU line 330", 331: "ITU line 331"},
}
PACKETS = {
    "NTC-7 combination": [0.5, 1, 2, 3, 3.58, 4.2],
    "FCC multiburst": [0.5, 1.25, 2, 3, 3.58, 4.1],
    "ITU line 18": [0.5, 1, 2, 4, 4.8, 5.8],
}


def flat(f: Wave) -> Spectrum:
    return np.ones_like(f, dtype=np.complex128)


def echo(size: float, delay: float) -> Response:
    return lambda f: (flat(f) + size * np.exp(-2j * np.pi * f * delay)) / (1 + size)


def gaussian(loss: float, at: float) -> Response:
    return lambda f: (10 ** (-loss / 20 * (f / at) ** 2)).astype(np.complex128)


def chroma_filter(gain: float, delay: float, subcarrier: float) -> Response:
    """Changes the gain and the group delay above 2.2 MHz, and nothing below 1.2."""

    def response(f: Wave) -> Spectrum:
        above = np.sin(np.pi / 2 * np.clip(f - 1.2, 0, 1)) ** 2
        changed: Spectrum = 1 - above + above * gain * np.exp(-2j * np.pi * (f - subcarrier) * delay)
        return changed

    return response


@dataclass(frozen=True)
class Case:
    kind: str
    system: System
    rate: float  # MS/s
    response: Response = flat
    source: Source = field(default_factory=Source)
    hacktv: bool = False
    placed: dict[int, str] | None = None

    def signals(self) -> dict[int, str]:
        return self.placed or USUAL[self.system]


def through(response: Response, wave: Wave, rate: float) -> Wave:
    spectrum = np.fft.rfft(wave)
    spectrum *= response(np.arange(len(spectrum), dtype=np.float64) * (rate / len(wave)))
    return np.fft.irfft(spectrum, len(wave))


def hacktv(system: System, rate: float, samples: int) -> Wave:
    flags = f"-m {system.name} -s {rate * 1e6:.0f} -t int16 --vits -o file:- test:colourbars".split()
    with subprocess.Popen(["hacktv", *flags], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdout
        codes = np.frombuffer(child.stdout.read(2 * samples), "<i2")
        child.kill()
    return codes.astype(np.float64) / 32767


def capture(case: Case, rng: np.random.Generator) -> tuple[bytes, float]:
    """The converter's codes, and their exact rate. The channel works at 48 MS/s or more."""
    system, factor = case.system, int(np.ceil(48 / case.rate))
    lines = system.lines * system.frames
    if case.hacktv:
        samples, rate = lines * round(system.period * case.rate * factor), case.rate
        wave = hacktv(system, rate * factor, samples)
    else:
        # A length with small factors keeps the transform quick.
        samples = 1024 * round(lines * system.period * case.rate / 1024)
        rate = samples / (lines * system.period)
        wave = colour_sequence(samples * factor, system, case.signals(), case.source)
    if case.response is not flat:
        wave = through(case.response, wave, rate * factor)
    volts = np.tile(wave.astype(np.float32), 8 // system.frames)[::factor]
    volts += NOISE * rng.standard_normal(len(volts), np.float32) + (0.42 + STEP * rng.random())
    return np.rint(volts / STEP).astype(np.uint8).tobytes(), rate


def pulse_truth(case: Case) -> dict[str, float]:
    """The mask of BT.1439, on the pulse at a point every nanosecond."""
    t = np.arange(-32768, 32768) / 1000
    wave = through(case.response, pulse(t, 0, 2 * case.system.t), 1000)
    bar = through(case.response, gate(t, -5, 5, 0.2), 1000)[t == 0][0]
    upper = t[wave > wave.max() / 2]
    distance = np.abs(t - (upper[0] + upper[-1]) / 2) / case.system.t
    excursion = np.where(distance < 2, -wave, np.abs(wave)) / wave.max()
    k = np.max(excursion / np.interp(distance, [2, 4, 8], [4, 2, 1]))
    return {"k_2t": 100 * k, "pulse_to_bar": 100 * (wave.max() / bar - 1)}


def truth(case: Case, rate: float) -> dict[str, float]:
    source, subcarrier, names = case.source, case.system.subcarrier, set(case.signals().values())
    f = np.linspace(0.01, 5, 5000)
    angle = 2 * np.pi * f * 0.245
    weighted = np.sum((1 + (angle / 4.5) ** 2) / (1 + (angle * (1 + 1 / 4.5)) ** 2)) * (f[1] - f[0])
    power = (NOISE**2 + STEP**2 / 12) * weighted / (rate / 2)
    true = {"snr_weighted": 10 * np.log10(case.system.white**2 / power)}
    for name in names & PACKETS.keys():
        gains = np.abs(case.response(np.array(PACKETS[name]) * source.detune))
        true |= {f"multiburst_{n + 1}": 20 * np.log10(gain) for n, gain in enumerate(gains)}
    if names & {"NTC-7 composite", "ITU line 17"}:
        true |= pulse_truth(case)
        # A pulse 3 µs long doesn't see the steady state of an echo.
        if case.kind != "echo":
            below, at, above = case.response(subcarrier + np.array([-1e-3, 0, 1e-3]))
            delay = source.chroma_delay - np.angle(above / below) / (2 * np.pi * 2e-3)
            true |= {
                "chroma_luma_gain": 100 * (abs(at) * source.chroma_gain - 1),
                "chroma_luma_delay": 1e3 * delay,
            }
    if names & {"NTC-7 combination", "ITU line 331"}:
        true["chroma_intermodulation"] = 100 * source.intermodulation
        if not (case.hacktv and case.system is PAL):
            first, middle, last = source.level_gains
            true["chroma_nonlinear_gain"] = 100 * max(abs(first / middle - 1), abs(last / middle - 1))
            true["chroma_nonlinear_phase"] = max(source.level_degrees) - min(source.level_degrees)
    return true


def random_case(number: int, rate: float, rng: np.random.Generator) -> Case:
    """Successive numbers go through every kind of channel, system and generator."""
    kind = ["echo", "gaussian", "chroma filter", "source", "flat"][number % 5]
    system, uniform = [NTSC, PAL][number % 2], rng.uniform
    case = Case(kind, system, rate, hacktv=kind != "source" and number % 3 == 0)
    if not case.hacktv:
        source = Source(shift=uniform(-0.2, 0.2), detune=uniform(0.98, 1.02), gap=uniform(0.4, 1.4))
        placed = {19: "NTC-7 composite", 18: "FCC multiburst"} if system is NTSC and number % 4 == 2 else None
        case = replace(case, source=source, placed=placed)
    if kind == "echo":
        return replace(case, response=echo(uniform(-0.1, 0.1), uniform(0.3, 0.7)))
    if kind == "gaussian":
        return replace(case, response=gaussian(uniform(0.5, 6), system.subcarrier))
    if kind == "chroma filter":
        return replace(
            case, response=chroma_filter(uniform(0.8, 1.1), uniform(-0.06, 0.06), system.subcarrier)
        )
    if kind == "source":
        faults = replace(
            case.source,
            chroma_gain=uniform(0.6, 1.15),
            chroma_delay=uniform(-0.2, 0.2),
            level_gains=(uniform(0.95, 1.05), 1.0, uniform(0.9, 1.0)),
            level_degrees=(uniform(-3, 3), 0.0, uniform(-5, 5)),
            intermodulation=uniform(-0.03, 0.03),
        )
        return replace(case, source=faults)
    return case


def compare(analyzer: str, case: Case, rng: np.random.Generator) -> dict[str, tuple[float, float]]:
    """The error and the stated uncertainty of each measurement."""
    codes, rate = capture(case, rng)
    flags = f"check - --json --format u8 --rate {rate * 1e6:.3f} --scale {STEP}".split()
    report = json.loads(
        subprocess.run([analyzer, *flags], input=codes, capture_output=True, check=False).stdout
    )
    found = {measurement["id"]: measurement for measurement in report["measurements"]}
    errors = {}
    for name, true in truth(case, rate).items():
        measurement, factor = found[name], 1e9 if name == "chroma_luma_delay" else 1
        if measurement["value"] is None:
            sys.exit(f"{case}: {measurement}")
        places = [f"{signal} signal on line {number} " for number, signal in case.signals().items()]
        if name != "snr_weighted" and not any(place in measurement["detail"] for place in places):
            sys.exit(f"{case}: {measurement} names the wrong line")
        errors[name] = (measurement["value"] * factor - true, measurement["uncertainty"] * factor)
    return errors


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("analyzer", help="the cvbs-analyzer command")
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rates", default="50", help="in MS/s, with commas between")
    parser.add_argument(
        "--verbose", action="store_true", help="print every value that misses its goal or its bound"
    )
    args = parser.parse_args()
    rates = [float(rate) for rate in args.rates.split(",")]
    results = defaultdict(list)
    for number in range(args.runs):
        rng = np.random.default_rng([args.seed, number])
        case = random_case(number, rates[rng.integers(len(rates))], rng)
        for name, (error, bound) in compare(args.analyzer, case, rng).items():
            row = name.rstrip("_123456")
            # The goals are for 50 MS/s. Fewer samples leave more noise.
            results[row].append((error, bound, GOALS[row] * max(1, 50 / case.rate)))
            if args.verbose and abs(error) > min(bound, GOALS[row]):
                print(
                    f"{number} {case.kind} {case.system.name} {case.rate} {case.hacktv=} {name} {error:.3f} ±{bound:.3f}"
                )
    print(
        "| Measurement | Goal | Values | rms error | Worst | Typical bound | Within the goal | Within the bound |"
    )
    print("|---|---|---|---|---|---|---|---|")
    is_met = True
    for name, goal in GOALS.items():
        errors, bounds, goals = np.abs(results[name]).T
        rms = np.sqrt(np.mean(errors**2))
        figures = f"{rms:.3f} | {errors.max():.2f} | {np.median(bounds):.2f}"
        print(
            f"| `{name}` | {goal} | {len(errors)} | {figures} | {sum(errors <= goals)} | {sum(errors <= bounds)} |"
        )
        is_met &= bool(np.all(errors <= np.maximum(goals, np.minimum(bounds, 1.5 * goals))))
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
