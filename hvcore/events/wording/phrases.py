"""Names, amounts and lengths of time, as they stand in the sentences about an event."""

from hvcore.events.pooling import PooledFit
from hvcore.events.unit_fit import UnitFit
from hvcore.support.words import counted, listing, quoted


def number(value: float, digits: int = 2) -> str:
    return f"{float(f'{value:.{digits}g}') + 0.0:,.12g}"


def amount(value: float) -> str:
    """As in "15 lower"."""
    return f"{number(abs(value))} {'lower' if value < 0 else 'higher'}"


def subject(pool: PooledFit) -> str:
    """It takes a verb in the singular."""
    names = [fit.unit.name for fit in pool.fits]
    return quoted(names) if len(names) == 1 else f"the mean of the {len(names)} touched series"


def some_of(fits: list[UnitFit]) -> str:
    return listing((quoted([fit.unit.name]) for fit in fits), 4)


def span(pool: PooledFit, n_rows: int) -> str:
    return counted(n_rows, pool.fits[0].unit.timeline.step_name)
