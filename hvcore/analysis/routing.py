"""Choose between the two ways of modelling the noise.

The paper's way has independent shocks from a mixture, and is the more precise where that holds. Real shocks
have calm and stormy spells, and faint patterns that no model catches. They get the model with changing
variances, whose intervals allow for the flaws that are left.
"""

from dataclasses import replace

from hvcore.analysis.choosing import CHOICE_ROWS, choose
from hvcore.analysis.final_fit import finish
from hvcore.analysis.finding import ModelFinding
from hvcore.analysis.verdict import ROWS_FOR_INTERVALS
from hvcore.analysis.volatile_model import find_volatile_model
from hvcore.data.sample import Sample
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.checks.of_fit import has_spells
from hvcore.var.checks.of_series import has_long_memory, strength_of_spells
from hvcore.var.selection.candidates import SearchOptions

_ROWS_PER_SEGMENT = 50
"""Judgement: a variance's path shows only if the trials or stretches have this many rows on average."""
_ROWS_PER_SERIES = 20
"""Judgement: and the larger variants of the model need this many rows for each series."""
_FAINT_SPELLS = 0.008
"""A lasting driver with spiky shocks makes faint spells by itself, so the mixture is tried first. Set on the
opening story, where they reach 0.003 in 5,000 rows; those of GARCH shocks start at 0.008."""
_OWN_REMEDY = {"wild", "rounded", "drift"}
"""With shocks of constant size these faults are what they seem. Changing variances would hide them."""
_MIXTURE_SHARE = 0.85
"""For the progress bar: the mixture's part, which leaves room for the other model. Judgement."""


def find_model(
    sample: Sample, options: SearchOptions, thorough: bool, workers: Workers, monitor: Monitor
) -> ModelFinding:
    monitor.report(0, "Looking for calm and stormy spells")
    may_vary = _shows_variances(sample)
    spells = strength_of_spells(sample) if may_vary else 0.0
    if may_vary and (spells > _FAINT_SPELLS or has_long_memory(sample, options.max_lags, options.seed)):
        return find_volatile_model(sample, options, workers, monitor)

    mixture = monitor.part(0, _MIXTURE_SHARE)
    chosen_at = 0.75 * min(1, CHOICE_ROWS / len(sample.values)) ** 0.5
    chosen = choose(sample, options, thorough, workers, mixture.part(0, chosen_at))
    finding = finish(chosen, sample, options, workers, mixture.part(chosen_at, 1))
    if not may_vary or finding.delayed:
        return finding

    choice = chosen.choice
    has_rival = bool(choice.plausibly_delayed or (choice.plausibly_faster and not choice.faster_system_wins))
    is_flawed = _calls_for_changing_variances(sample, finding, has_rival, has_faint_spells=spells > 0)
    # So many hidden series can soak up the faint patterns of real shocks, and pass every check.
    is_stretched = finding.fit.n_hidden >= sample.n_series > 1
    if not (is_flawed or is_stretched):
        return finding
    second = find_volatile_model(sample, options, workers, monitor.part(_MIXTURE_SHARE, 1))
    if not is_flawed and second.fit.n_hidden >= finding.fit.n_hidden:
        return finding
    sampling = finding.checks.sampling
    if sampling and not sampling.passed:  # Only the mixture can check that, so its doubt stands.
        return replace(second, checks=replace(second.checks, sampling=sampling))
    return second


def _shows_variances(sample: Sample) -> bool:
    rows = int(sample.has_history(1).sum())
    needed = max(ROWS_FOR_INTERVALS, _ROWS_PER_SERIES * sample.n_series)
    return rows >= needed and len(sample.values) >= _ROWS_PER_SEGMENT * len(sample.starts)


def _calls_for_changing_variances(
    sample: Sample, finding: ModelFinding, has_rival: bool, has_faint_spells: bool
) -> bool:
    if has_faint_spells and not _explains_the_spells(sample, finding):
        return True
    # Only the mixture's intervals can cover a rival that ties with it, so it stays unless it is rejected.
    if has_rival and not _is_rejected(finding.checks):
        return False
    return _may_be_real_shocks(finding.checks)


def _explains_the_spells(sample: Sample, finding: ModelFinding) -> bool:
    """Whether the paper's own form passes every check, and leaves no spells."""
    fit, checks = finding.fit, finding.checks.by_name().values()
    is_plain = fit.lags == 1 and not fit.same_step_order and fit.sensor_noise is None
    return is_plain and all(check.passed for check in checks) and not has_spells(sample, fit)


def _is_rejected(checks: ModelCheck) -> bool:
    return any(check.outcome == "rejected" for check in checks.by_name().values())


def _may_be_real_shocks(checks: ModelCheck) -> bool:
    """The faint patterns in real shocks get the mixture rejected, or pass for a faster system."""
    faults = {fault for check in checks.by_name().values() for fault in check.faults}
    return (_is_rejected(checks) or "slow rows" in faults) and not faults & _OWN_REMEDY
