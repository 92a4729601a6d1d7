"""Regressors for the cycles that the series show: the calendar's, and any other of a fixed length."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize

from hvcore.data.timeline.steps import UNITS, mean_step
from hvcore.regression.design.gaps import MOST_CELLS
from hvcore.regression.design.panel import Panel
from hvcore.regression.design.special_series import is_schedule
from hvcore.support.arrays import Bools, Floats, Ints

Waves = NDArray[np.complex128]

_CALENDAR = {"day": ("the time of day", 24), "week": ("the day of the week", 84), "year": ("the seasons", 12)}
"""Each cycle's name in a sentence, and the most harmonics that describe it."""
_DRIFTING = 5
"""So many of the day's harmonics may change through the year, as daylight does, each with as many slow
waves."""
_EXPECTED, _UNEXPECTED = 6.0, 25.0
"""How far a wave's power must stand above the noise, whose own is exponential with mean 1. A calendar wave
costs little if it is not needed. Any other is the best of thousands, against an estimated background."""
_BAND, _PADDING, _HARMONICS, _MOST_UNEXPECTED = 64, 4, 8, 24
MOST_WAVES, ROWS_PER_WAVE = 100, 20
FEWEST_TURNS = 1.5
"""Of a calendar cycle, to tell it from a trend."""


@dataclass(frozen=True, eq=False)
class Cycle:
    name: str
    """As in "both follow ..."."""
    columns: Floats
    """A cosine and a sine for each wave, at the rows that were asked for."""
    is_sure: bool = True
    """Whether it is beyond chance, among all the waves and series that were tried. If not, it is a
    precaution."""


def find_cycles(panel: Panel, values: Floats, rows: Ints, only_calendar: bool = False) -> list[Cycle]:
    """`values` are the series without their wild values. Each of `rows` follows another of its segment."""
    surprises = _whitened(values, rows)
    room = min(MOST_WAVES, len(rows) // ROWS_PER_WAVE)
    cycles = _calendar_cycles(panel, surprises, rows, room)
    if only_calendar:
        return cycles
    if cycles:
        waves = np.hstack([cycle.columns for cycle in cycles])
        surprises = _without(surprises, waves)
        room -= waves.shape[1] // 2
    schedules = np.array([is_schedule(series) for series in values.T])
    return cycles + _other_cycles(surprises, rows, schedules, min(room, _MOST_UNEXPECTED))


def _whitened(values: Floats, rows: Ints) -> Floats:
    """What one lag leaves of each series, with variance 1 and 0 where unknown. More lags would imitate a
    cycle, and so hide it."""
    present, past = values[rows], values[rows - 1]
    known = ~np.isnan(present + past)
    counts = np.maximum(known.sum(axis=0), 1)
    present, past = (
        np.where(known, a - np.where(known, a, 0).sum(axis=0) / counts, 0) for a in (present, past)
    )
    left = present - past * (present * past).sum(axis=0) / np.maximum((past**2).sum(axis=0), 1e-300)
    return _unit(left)


def _unit(columns: Floats) -> Floats:
    return columns / np.maximum(np.sqrt(np.mean(columns**2, axis=0)), 1e-9)


def _without(series: Floats, waves: Floats) -> Floats:
    return _unit(series - waves @ np.linalg.lstsq(waves.T @ waves, waves.T @ series, rcond=1e-10)[0])


def _columns(waves: Waves) -> Floats:
    return np.hstack([waves.real.T, waves.imag.T])


def _powers_of(wave: Waves, count: int) -> Waves:
    powers = np.empty((count, len(wave)), dtype=complex)
    powers[0] = wave
    for i in range(1, count):
        np.multiply(powers[i - 1], wave, out=powers[i])
    return powers


def _calendar_cycles(panel: Panel, surprises: Floats, rows: Ints, room: int) -> list[Cycle]:
    if panel.step is None:
        return []
    clock, step, cycles = panel.clock[rows], mean_step(panel.step), []
    span, has_days = np.ptp(clock), False
    for unit, (name, most) in _CALENDAR.items():
        period = UNITS[unit] / step
        if not 2 - 1e-6 <= period <= span / FEWEST_TURNS:
            continue
        waves = _powers_of(np.exp(2j * np.pi * clock / period), min(most, int(period / 2 + 1e-6)))
        if unit == "week" and has_days:
            waves = waves[np.arange(1, len(waves) + 1) % 7 > 0]
        has_days |= unit == "day"
        if unit == "day" and span > 4 * _DRIFTING * period and _power(waves, surprises).max() > _EXPECTED:
            slow = _powers_of(np.exp(2j * np.pi * clock / min(span, UNITS["year"] / step)), _DRIFTING)
            drifting = waves[:_DRIFTING, None] * np.vstack([slow, slow.conj()])
            waves = np.vstack([waves, drifting.reshape(-1, len(clock))])
        is_sure = _power(waves, surprises).max() > _EXPECTED + np.log(len(waves) * surprises.shape[1])
        chosen, surprises = _chosen(waves, surprises, room)
        if len(chosen):
            cycles.append(Cycle(name, _columns(chosen), bool(is_sure)))
            room -= len(chosen)
    return cycles


def _chosen(waves: Waves, surprises: Floats, room: int) -> tuple[Waves, Floats]:
    """The expected waves that show, and the series without them."""
    chosen, left = np.zeros(len(waves), dtype=bool), surprises
    for _ in range(2):  # Strong waves swell the noise that weak ones are compared with.
        power = np.where(chosen, 0, _power(waves, left))
        best = np.argsort(-power, kind="stable")[: room - chosen.sum()]
        if not len(best := best[power[best] > _EXPECTED]):
            break
        chosen[best] = True
        left = _without(surprises, _columns(waves[chosen]))
    return waves[chosen], left


def _power(waves: Waves, series: Floats) -> Floats:
    """Each wave's power in the series where it is greatest."""
    return (np.abs(waves @ series) ** 2).max(axis=1) / len(series)


def _other_cycles(surprises: Floats, rows: Ints, schedules: Bools, room: int) -> list[Cycle]:
    """Lines in the spectrum, the strongest first, for data without dates and for cycles such as the tides.

    A schedule's rhythm is left in: somebody chose it, so whatever follows that rhythm may well be its effect.
    """
    places = rows - rows[0]
    if len(rows) < _BAND or places[-1] > MOST_CELLS:
        return []
    size = fft.next_fast_len(_PADDING * (int(places[-1]) + 1), real=True)
    excluded = np.arange(size // 2 + 1) < 3 * _PADDING  # Under three turns is a trend.
    found: list[Waves] = []
    periods: list[float] = []
    while room > 0:
        standing = _above_background(surprises, places, size)
        if not found:
            excluded |= (standing[schedules] > _UNEXPECTED / 2).any(axis=0)
        standing[:, excluded] = 0
        series, peak = np.unravel_index(standing.argmax(), standing.shape)
        if standing[series, peak] < _UNEXPECTED:
            break
        frequency = _refined(surprises[:, series], places, int(peak) / size, 1 / size)
        waves = _powers_of(np.exp(2j * np.pi * frequency * places), _HARMONICS)
        surprises = _without(surprises, _columns(waves[:1]))
        harmonics, surprises = _chosen(waves[1:], surprises, room - 1)
        found += [waves[:1], harmonics]
        periods.append(1 / frequency)
        room -= 1 + len(harmonics)
    return [Cycle(f"a cycle of about {periods[0]:.3g} steps", _columns(np.vstack(found)))] if found else []


def _above_background(series: Floats, places: Ints, size: int) -> Floats:
    """Each series' periodogram, over its own median nearby: (series, frequencies)."""
    spread = np.zeros((series.shape[1], size), dtype=np.float32)
    spread[:, places] = series.T
    power = np.abs(fft.rfft(spread)) ** 2
    plain = power[:, ::_PADDING]
    bands = max(1, len(places) // (2 * _BAND))
    width = plain.shape[1] // bands
    level = np.median(plain[:, : bands * width].reshape(len(plain), bands, width), axis=2) / np.log(2)
    # Where the spectrum is steep a band's median is too low for one of its ends, so neighbours count too.
    padded = np.pad(level, ((0, 0), (1, 1)), "edge")
    level = np.maximum(np.maximum(padded[:, :-2], padded[:, 2:]), np.maximum(level, 1e-6 * len(places)))
    return power / level[:, np.minimum(np.arange(power.shape[1]) // (width * _PADDING), bands - 1)]


def _refined(series: Floats, places: Ints, guess: float, reach: float) -> float:
    def loss(offset: float) -> float:
        return -float(np.abs(np.exp(2j * np.pi * (guess + offset * reach) * places) @ series))

    return float(guess + reach * optimize.minimize_scalar(loss, bounds=(-1, 1), options={"xatol": 1e-3}).x)
