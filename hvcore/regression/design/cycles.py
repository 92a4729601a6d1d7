"""Regressors for the cycles that the series show: the calendar's, and any other of a fixed length.

A faint cycle that two series share can pass for a link, so this search is generous. The stricter one for
cycles to take out of the data is in `data/preparing/seasons.py`.
"""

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
"""Each cycle's name in a sentence, and the most harmonics that describe it, by judgement."""
_DRIFTING = 5
"""Judgement. So many of the day's harmonics may change through the year, as daylight does, each with as many
slow waves."""
_DAYS_PER_SLOW_WAVE = 4
"""Judgement: the record must be this long for each of them."""
_CALENDAR_POWER = 6.0
"""Judgement: the power that a calendar wave needs. That of noise is exponential with mean 1, so it passes
once in 400 times. Such a wave costs little if it is not needed."""
_OTHER_POWER = 25.0
"""Judgement: the same for any other wave, which is the best of thousands, against an estimated background."""
_BAND = 64
"""Judgement: the frequencies over which that background is a median."""
_PADDING = 4
"""Numerical: how much finer than the Fourier frequencies the periodogram is."""
_HARMONICS = 8
"""Judgement: of a cycle that is not the calendar's."""
_MOST_OTHER_WAVES = 24
"""Judgement."""
MOST_WAVES = 100
"""Judgement: of all cycles together. It bounds the time."""
ROWS_PER_WAVE = 20
"""Judgement."""
FEWEST_TURNS = 1.5
"""Judgement: of a calendar cycle, to tell it from a trend."""
_FEWEST_OTHER_TURNS = 3
"""Judgement: the same for any other."""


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
    """`values` are the series without their outliers. Each of `rows` follows another of its segment."""
    residuals = _whitened(values, rows)
    room = min(MOST_WAVES, len(rows) // ROWS_PER_WAVE)
    cycles = _calendar_cycles(panel, residuals, rows, room)
    if only_calendar:
        return cycles
    if cycles:
        waves = np.hstack([cycle.columns for cycle in cycles])
        residuals = _without(residuals, waves)
        room -= waves.shape[1] // 2
    schedules = np.array([is_schedule(series) for series in values.T])
    return cycles + _other_cycles(residuals, rows, schedules, min(room, _MOST_OTHER_WAVES))


def _whitened(values: Floats, rows: Ints) -> Floats:
    """Each series' AR(1) residuals, with variance 1 and 0 where unknown. More lags would imitate a cycle, and
    so hide it."""
    is_known = ~np.isnan(values[rows] + values[rows - 1])
    counts = np.maximum(is_known.sum(axis=0), 1)

    def centred(columns: Floats) -> Floats:
        means = np.where(is_known, columns, 0).sum(axis=0) / counts
        return np.where(is_known, columns - means, 0)

    present = centred(values[rows])
    past = centred(values[rows - 1])
    explained = past * (present * past).sum(axis=0) / np.maximum((past**2).sum(axis=0), 1e-300)
    return _standardised(present - explained)


def _standardised(columns: Floats) -> Floats:
    return columns / np.maximum(np.sqrt(np.mean(columns**2, axis=0)), 1e-9)


def _without(series: Floats, waves: Floats) -> Floats:
    coefficients = np.linalg.lstsq(waves.T @ waves, waves.T @ series, rcond=1e-10)[0]
    return _standardised(series - waves @ coefficients)


def _columns(waves: Waves) -> Floats:
    return np.hstack([waves.real.T, waves.imag.T])


def _harmonics_of(wave: Waves, count: int) -> Waves:
    """As its powers, which is quicker than an exponential for each."""
    powers = np.empty((count, len(wave)), dtype=complex)
    powers[0] = wave
    for i in range(1, count):
        np.multiply(powers[i - 1], wave, out=powers[i])
    return powers


def _calendar_cycles(panel: Panel, residuals: Floats, rows: Ints, room: int) -> list[Cycle]:
    """`room` is the number of waves that the rows can bear."""
    if panel.step is None:
        return []
    clock = panel.clock[rows]
    span = np.ptp(clock)
    step = mean_step(panel.step)
    cycles = []
    has_days = False
    for unit, (name, most_harmonics) in _CALENDAR.items():
        period = UNITS[unit] / step
        if not 2 - 1e-6 <= period <= span / FEWEST_TURNS:
            continue
        below_nyquist = int(period / 2 + 1e-6)
        waves = _harmonics_of(np.exp(2j * np.pi * clock / period), min(most_harmonics, below_nyquist))
        if unit == "week" and has_days:  # Every seventh harmonic of the week is one of the day.
            waves = waves[np.arange(1, len(waves) + 1) % 7 > 0]
        if unit == "day":
            has_days = True
            is_long = span > _DAYS_PER_SLOW_WAVE * _DRIFTING * period
            if is_long and _power(waves, residuals).max() > _CALENDAR_POWER:
                waves = _with_drift(waves, clock, slow_period=min(span, UNITS["year"] / step))
        n_tried = len(waves) * residuals.shape[1]
        is_sure = _power(waves, residuals).max() > _CALENDAR_POWER + np.log(n_tried)
        chosen, residuals = _chosen(waves, residuals, room)
        if len(chosen):
            cycles.append(Cycle(name, _columns(chosen), bool(is_sure)))
            room -= len(chosen)
    return cycles


def _with_drift(waves: Waves, clock: Floats, slow_period: float) -> Waves:
    """With side bands, by which the first harmonics can slowly change their amplitude and phase."""
    slow = _harmonics_of(np.exp(2j * np.pi * clock / slow_period), _DRIFTING)
    side_bands = waves[:_DRIFTING, None] * np.vstack([slow, slow.conj()])
    return np.vstack([waves, side_bands.reshape(-1, len(clock))])


def _chosen(waves: Waves, residuals: Floats, room: int) -> tuple[Waves, Floats]:
    """Those of the expected waves that show, and the series without them."""
    is_chosen = np.zeros(len(waves), dtype=bool)
    left = residuals
    for _ in range(2):  # Strong waves swell the noise that weak ones are compared with.
        power = np.where(is_chosen, 0, _power(waves, left))
        strongest = np.argsort(-power, kind="stable")[: room - is_chosen.sum()]
        showing = strongest[power[strongest] > _CALENDAR_POWER]
        if not len(showing):
            break
        is_chosen[showing] = True
        left = _without(residuals, _columns(waves[is_chosen]))
    return waves[is_chosen], left


def _power(waves: Waves, series: Floats) -> Floats:
    """Each wave's power in the series where it is greatest."""
    return (np.abs(waves @ series) ** 2).max(axis=1) / len(series)


def _other_cycles(residuals: Floats, rows: Ints, schedules: Bools, room: int) -> list[Cycle]:
    """Lines in the spectrum, the strongest first, for data without dates and for cycles such as the tides.

    A schedule's rhythm is left in: somebody chose it, so whatever follows that rhythm may well be its effect.
    """
    places = rows - rows[0]
    if len(rows) < _BAND or places[-1] > MOST_CELLS:
        return []
    size = fft.next_fast_len(_PADDING * (int(places[-1]) + 1), real=True)
    is_excluded = np.arange(size // 2 + 1) < _FEWEST_OTHER_TURNS * _PADDING
    found: list[Waves] = []
    periods: list[float] = []
    while room > 0:
        power = _above_background(residuals, places, size)
        if not found:
            is_excluded |= (power[schedules] > _OTHER_POWER / 2).any(axis=0)
        power[:, is_excluded] = 0
        series, peak = np.unravel_index(power.argmax(), power.shape)
        if power[series, peak] < _OTHER_POWER:
            break
        frequency = _refined(residuals[:, series], places, int(peak) / size, 1 / size)
        waves = _harmonics_of(np.exp(2j * np.pi * frequency * places), _HARMONICS)
        residuals = _without(residuals, _columns(waves[:1]))
        harmonics, residuals = _chosen(waves[1:], residuals, room - 1)
        found += [waves[:1], harmonics]
        periods.append(1 / frequency)
        room -= 1 + len(harmonics)
    if not found:
        return []
    length = float(f"{periods[0]:.3g}")
    return [Cycle(f"a cycle of about {length:,g} steps", _columns(np.vstack(found)))]


def _above_background(series: Floats, places: Ints, size: int) -> Floats:
    """Each series' periodogram, over its own median nearby: (series, frequencies)."""
    padded_series = np.zeros((series.shape[1], size), dtype=np.float32)
    padded_series[:, places] = series.T
    power = np.abs(fft.rfft(padded_series)) ** 2

    independent = power[:, ::_PADDING]
    n_bands = max(1, len(places) // (2 * _BAND))
    width = independent.shape[1] // n_bands
    by_band = independent[:, : n_bands * width].reshape(len(independent), n_bands, width)
    background = np.median(by_band, axis=2) / np.log(2)  # The mean of an exponential, from its median.
    # Where the spectrum is steep a band's median is too low for one of its ends, so neighbours count too.
    edged = np.pad(background, ((0, 0), (1, 1)), "edge")
    neighbours = np.maximum(edged[:, :-2], edged[:, 2:])
    background = np.maximum(neighbours, np.maximum(background, 1e-6 * len(places)))
    band_of = np.minimum(np.arange(power.shape[1]) // (width * _PADDING), n_bands - 1)
    return power / background[:, band_of]


def _refined(series: Floats, places: Ints, guess: float, reach: float) -> float:
    """The frequency with the most power, within `reach` of the guess."""

    def loss(offset: float) -> float:
        return -float(np.abs(np.exp(2j * np.pi * (guess + offset * reach) * places) @ series))

    return float(guess + reach * optimize.minimize_scalar(loss, bounds=(-1, 1), options={"xatol": 1e-3}).x)
