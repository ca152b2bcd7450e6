"""Composite video with test lines, drawn from ITU-R J.63 without any of the analyzer's code.

Times are microseconds after 0H, and levels are shares of white above blanking.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Wave = NDArray[np.float64]


@dataclass(frozen=True)
class System:
    name: str
    lines: int
    frames: int  # in the colour sequence
    period: float
    subcarrier: float  # MHz
    white: float  # volts
    sync: float  # volts
    t: float
    chroma_edge: float


NTSC = System("ntsc", 525, 2, 286 / 4.5, 315 / 88, 100 / 140, 40 / 140, 0.125, 0.4)
PAL = System("pal", 625, 4, 64.0, 4.43361875, 0.7, 0.3, 0.1, 1.0)


@dataclass(frozen=True)
class Source:
    """What the generator does wrong, or just differently."""

    chroma_gain: float = 1.0
    chroma_delay: float = 0.0
    level_gains: tuple[float, float, float] = (1.0, 1.0, 1.0)
    level_degrees: tuple[float, float, float] = (0.0, 0.0, 0.0)
    intermodulation: float = 0.0  # luma added under the largest of the three levels
    shift: float = 0.0  # of the whole test signal
    detune: float = 1.0  # of the packets
    gap: float = 0.8  # the least after each packet


def step(t: Wave, at: float, rise: float) -> Wave:
    """A sine-squared edge that takes `rise` from 10 to 90 %."""
    edge = np.clip((t - at) / (rise / 0.59) + 0.5, 0, 1)
    within = slice(*np.searchsorted(t, [at - rise, at + rise]))
    edge[within] = np.sin(np.pi / 2 * edge[within]) ** 2
    return edge


def gate(t: Wave, start: float, end: float, rise: float) -> Wave:
    return step(t, start, rise) - step(t, end, rise)


def pulse(t: Wave, at: float, width: float) -> Wave:
    return np.cos(np.pi / 2 * np.clip((t - at) / width, -1, 1)) ** 2


def packets(t: Wave, starts: list[float], megahertz: list[float], size: float, source: Source) -> Wave:
    total = np.zeros_like(t)
    for start, end, nominal in zip(starts, starts[1:], megahertz, strict=False):
        frequency = nominal * source.detune
        length = max(np.floor((end - start - source.gap) * frequency), 2) / frequency
        total += size / 2 * np.sin(2 * np.pi * frequency * (t - start)) * gate(t, start, start + length, 0.1)
    return total


def test_signal(name: str, t: Wave, carrier: Wave, system: System, source: Source) -> Wave:
    """`carrier` is the phase of the line's chroma."""
    t = t - source.shift
    late, edge = t - source.chroma_delay, system.t

    def chroma(start: float, end: float, size: float, degrees: float = 0.0) -> Wave:
        envelope = gate(late, start, end, system.chroma_edge)
        return source.chroma_gain * size / 2 * envelope * np.sin(carrier + degrees * np.pi / 180)

    def modulated(at: float, width: float) -> Wave:
        return pulse(t, at, width) / 2 + source.chroma_gain * pulse(late, at, width) / 2 * np.sin(carrier)

    def stairs(risers: list[float], end: float, height: float) -> Wave:
        return height * sum((gate(t, riser, end, 2 * edge) for riser in risers), np.zeros_like(t))

    def levels(bounds: list[float], sizes: list[float]) -> Wave:
        parts = zip(bounds, bounds[1:], sizes, source.level_gains, source.level_degrees, strict=False)
        added = source.intermodulation * gate(t, bounds[2], bounds[3], system.chroma_edge)
        return sum((chroma(a, b, size * gain, turn) for a, b, size, gain, turn in parts), added)

    def itu_bar() -> Wave:
        return gate(t, 12, 22, 2 * edge) + pulse(t, 26, 0.2) + stairs([40, 44, 48, 52, 56], 62, 0.2)

    signals: dict[str, Callable[[], Wave]] = {
        "NTC-7 composite": lambda: (
            gate(t, 11.92, 29.79, edge)
            + pulse(t, 33.76, 0.25)
            + modulated(37.24, 1.57)
            + stairs([45.68, 48.66, 51.64, 54.62, 57.6], 61.57, 0.18)
            + chroma(41.71, 60.58, 0.4)
        ),
        "NTC-7 combination": lambda: (
            gate(t, 11.92, 15.89, edge) / 2
            + gate(t, 11.92, 61.57, edge) / 2
            + packets(
                t, [17.87, 23.83, 27.81, 31.78, 35.75, 39.72, 43.7], [0.5, 1, 2, 3, 3.58, 4.2], 0.5, source
            )
            + levels([45.68, 49.65, 53.62, 59.58], [0.2, 0.4, 0.8])
        ),
        "FCC multiburst": lambda: (
            0.6 * gate(t, 9.2, 15.7, edge)
            + 0.4 * gate(t, 9.2, 62, edge)
            + packets(
                t, [18.2, 28.2, 35.2, 41.2, 47.2, 53.2, 59.2], [0.5, 1.25, 2, 3, 3.58, 4.1], 0.6, source
            )
        ),
        "ITU line 17": lambda: itu_bar() + modulated(32, 2),
        "ITU line 18": lambda: (
            0.5 * gate(t, 12, 62, 2 * edge)
            + 0.3 * (gate(t, 12, 16, 2 * edge) - gate(t, 16, 20, 2 * edge))
            + packets(t, [24, 30, 36, 42, 48, 54, 60], [0.5, 1, 2, 4, 4.8, 5.8], 0.6, source)
        ),
        "ITU line 330": lambda: itu_bar() + chroma(30, 60, 0.4),
        "ITU line 331": lambda: (
            0.5 * gate(t, 12, 62, 2 * edge) + levels([14, 18, 22, 28], [0.2, 0.6, 1.0]) + chroma(34, 60, 0.6)
        ),
    }
    return signals[name]()


def line(index: int, t: Wave, system: System, placed: dict[int, str], source: Source) -> Wave:
    """The volts of one line, counted from 0. The picture is an even grey."""
    volts = np.zeros_like(t)
    count, first_broad = (6, 6) if system.lines == 525 else (5, 0)
    places = [(2 * index + half - first_broad + count) % system.lines for half in (0, 1)]
    for half, place in enumerate(places):
        start = half * system.period / 2
        width = system.period / 2 - 4.7 if count <= place < 2 * count else 2.3 if place < 3 * count else 4.7
        if place < 3 * count or half == 0:
            volts -= system.sync * gate(t, start, start + width, 0.14 if system is NTSC else 0.2)
    if min(places) < 3 * count:
        return volts
    phase = 2 * np.pi * system.subcarrier * (t + index * system.period)
    swing = (-1) ** index if system is PAL else 0
    burst = gate(t, 5.3, 7.81, 0.3) if system is NTSC else gate(t, 5.6, 7.85, 0.3)
    lit = burst > 0
    volts[lit] += system.sync / 2 * burst[lit] * np.sin(phase[lit] + np.pi - swing * np.pi / 4)
    if name := placed.get(index % system.lines + 1):
        return volts + system.white * test_signal(name, t, phase + (swing or 1) * np.pi / 3, system, source)
    if places[0] > (42 if system is NTSC else 50):
        volts += system.white * 0.4 * gate(t, 10.4 if system is PAL else 9.4, system.period - 1.55, 0.2)
    return volts


def colour_sequence(samples: int, system: System, placed: dict[int, str], source: Source) -> Wave:
    """The two or four frames after which the signal repeats, in so many samples."""
    lines = system.lines * system.frames
    times = np.arange(samples) * (lines * system.period / samples)
    rows = np.array_split(times, np.searchsorted(times, np.arange(1, lines) * system.period))
    # Each row starts in the front porch, so that no edge crosses into the next.
    return np.concatenate(
        [line(n, row - n * system.period - 1.2, system, placed, source) for n, row in enumerate(rows)]
    )
