"""The tables of an `EventEffect`, which documents their columns."""

import numpy as np
import pandas as pd
from scipy import stats

from hvcore.events.placebos import PlaceboEvent
from hvcore.events.pooling import PooledFit
from hvcore.events.scales import LEVEL
from hvcore.events.synthetic.model import FromDonors
from hvcore.events.unit_fit import Band, UnitFit, donor_counterfactual
from hvcore.support.arrays import Floats

_MOST_POINTS = 400
"""Judgement: a placebo's line is kept at so many rows, which is as many as a picture shows."""


def _times(pool: PooledFit) -> pd.Index:
    return pd.Index(pool.since_start) if pool.is_staggered else pool.fits[0].unit.timeline.times


def curve_table(pool: PooledFit) -> pd.DataFrame:
    if len(pool.fits) == 1:
        (fit,) = pool.fits
        columns = {"actual": fit.unit.values, "counterfactual": fit.counterfactual, **fit.curve._asdict()}
        return pd.DataFrame({"time": _times(pool), **columns})
    table = pd.DataFrame(
        {
            "time": _times(pool),
            "actual": pool.mean_course([fit.unit.values for fit in pool.fits]),
            "counterfactual": pool.mean_course([fit.counterfactual for fit in pool.fits]),
            **pool.curve._asdict(),
            "units": np.count_nonzero(pool.row_shares > 0, axis=0),
        }
    )
    return table[table["units"] > 0].reset_index(drop=True) if pool.is_staggered else table


def affected_rows(pool: PooledFit, curve: pd.DataFrame) -> tuple[int, int]:
    """In the curve: the first, and the one after the last."""
    if pool.is_staggered:
        return int(np.count_nonzero(curve["time"] < 0)), len(curve)
    return pool.fits[0].unit.start, pool.fits[0].unit.stop


def by_unit_table(pool: PooledFit) -> pd.DataFrame:
    rows = []
    for fit in pool.fits:
        unit = fit.unit
        when = unit.timeline.label(unit.start), unit.timeline.label(unit.stop - 1)
        rows.append((unit.name, *when, len(unit.affected), *map(float, fit.average)))
    return pd.DataFrame(rows, columns=["unit", "start", "end", "rows", "average", "low", "high"])


def before_and_after(pool: PooledFit) -> Band:
    """The difference of the two means, with Welch's interval, which takes the rows to be independent."""
    differences, variances, counts = [], [], []
    for unit in (fit.unit for fit in pool.fits):
        before, after = unit.values[unit.before], unit.values[unit.affected]
        differences.append(after.mean() - before.mean())
        for own in (before, after):
            variances.append((own if len(own) > 1 else before).var(ddof=1) / len(own))
            counts.append(len(own) if len(own) > 1 else len(before))
    parts = np.repeat(pool.shares, 2) ** 2 * variances
    estimate, reach = pool.shares @ differences, 0.0
    if parts.any():
        degrees_of_freedom = 1 / np.sum((parts / parts.sum()) ** 2 / (np.array(counts) - 1))
        reach = stats.t.ppf((1 + LEVEL) / 2, degrees_of_freedom) * np.sqrt(parts.sum())
    return Band(estimate, estimate - reach, estimate + reach)


def ways_table(pool: PooledFit, naive: Band) -> pd.DataFrame:
    answer = "donors" if pool.donors else "own past"
    rows = [(answer, *map(float, pool.average)), ("before and after", *map(float, naive))]
    return pd.DataFrame(rows, columns=["way", "average", "low", "high"])


def estimators_table(pool: PooledFit) -> pd.DataFrame:
    rows = []
    for share, fit in zip(pool.shares, pool.fits, strict=True):
        if isinstance(fit.model, FromDonors) and fit.combination:
            for weight, (name, path) in zip(
                fit.combination.shares, fit.combination.predictions.items(), strict=True
            ):
                gaps = fit.unit.values - donor_counterfactual(fit.unit, fit.model, path)
                rows.append((name, share, share * weight, share * gaps[fit.unit.affected].mean()))
    table = pd.DataFrame(rows, columns=["estimator", "of_rows", "share", "average"]).astype(
        {"estimator": str}
    )
    sums = table.groupby("estimator", sort=False, as_index=False).sum()
    return (
        sums.assign(average=sums["average"] / sums["of_rows"])
        .drop(columns="of_rows")
        .astype({"share": float, "average": float})
    )


def placebo_tables(pool: PooledFit, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Their averages and their lines, in the outcome's units. With several treated units, one placebo is the
    mean of one from each."""
    rng, times = np.random.default_rng(seed), _times(pool)
    rows, lines = [], []
    for kind in ("donor", "date"):
        by_unit = [[placebo for placebo in fit.placebos if placebo.kind == kind] for fit in pool.fits]
        if len(pool.fits) > 1 and kind == "donor":
            by_unit = [[own[place] for place in rng.permutation(len(own))] for own in by_unit]
        for number, placebos in enumerate(zip(*by_unit, strict=False), 1):
            pairs = list(zip(pool.fits, placebos, strict=True))
            name = placebos[0].name if len(pairs) == 1 else f"draw {number}"
            averages = [fit.in_units(placebo.average, fit.expected) for fit, placebo in pairs]
            rows.append((kind, name, float(pool.shares @ averages)))
            if len(pairs) == 1:
                gaps = _line(*pairs[0])
            elif kind == "donor":
                gaps = pool.mean_course([_line(*pair) for pair in pairs])
            else:
                continue
            known = np.flatnonzero(~np.isnan(gaps))
            kept = known[:: -(-len(known) // _MOST_POINTS)]
            lines.append(pd.DataFrame({"kind": kind, "name": name, "time": times[kept], "gap": gaps[kept]}))
    averages_table = pd.DataFrame(rows, columns=["kind", "name", "average"])
    no_lines = pd.DataFrame({"kind": "", "name": "", "time": times[:0], "gap": 0.0})
    return (
        averages_table.astype({"kind": str, "name": str, "average": float}),
        pd.concat(lines, ignore_index=True) if lines else no_lines,
    )


def _line(fit: UnitFit, placebo: PlaceboEvent) -> Floats:
    errors = np.full(len(fit.counterfactual), np.nan)
    errors[placebo.first : placebo.first + len(placebo.gaps)] = placebo.gaps
    return fit.in_units(errors, fit.counterfactual)
