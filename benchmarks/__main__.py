"""`python -m benchmarks [table ...]` measures the tables of docs/benchmarks.md, and writes them into it."""

import argparse
import re
from collections.abc import Callable

from benchmarks import (
    ablation,
    accuracy,
    analysis_speed,
    combined,
    computed,
    false_alarms,
    grades,
    mean_field,
    near_ideal,
    reading,
    real_shocks,
    speed,
    verdicts,
)
from benchmarks.common import ROOT
from benchmarks.dashboard import drivers, serving
from benchmarks.effects import combined as combined_effects
from benchmarks.effects import planted, real, simulated
from benchmarks.effects import speed as effect_speed
from benchmarks.events import placebos, published
from benchmarks.events.combined import combined_events
from benchmarks.events.speed import event_speed
from benchmarks.peers import estimators

_MEASURES: list[Callable[[], str | None]] = [
    real.published_effects,
    real.siblings,
    real.shifted_inputs,
    planted.planted_effects,
    planted.traps,
    combined_effects.combined_effects,
    simulated.simulated_effects,
    simulated.hidden_driver_effects,
    simulated.slow_responses,
    effect_speed.effect_speed,
    published.published_events,
    placebos.planted_events,
    placebos.event_designs,
    combined_events,
    placebos.event_peers,
    event_speed,
    grades.real_links,
    grades.how_often_right,
    grades.cut_by_other_files,
    grades.peer_links,
    grades.declared_inputs,
    grades.simulated_links,
    computed.computed_columns,
    false_alarms.false_alarms,
    grades.null_rates,
    ablation.ablation,
    grades.weighing_speed,
    accuracy.figure1,
    mean_field.algorithm1_gap,
    accuracy.figure2,
    accuracy.candidates,
    accuracy.likelihood,
    accuracy.options,
    verdicts.checks,
    accuracy.checks_of_fits,
    verdicts.verdicts,
    verdicts.opening_story,
    near_ideal.near_ideal,
    near_ideal.chance_contenders,
    combined.combined_faults,
    near_ideal.filter_error,
    real_shocks.real_shocks,
    real_shocks.real_effects,
    real_shocks.sibling_links,
    estimators.peers,
    speed.speed,
    analysis_speed.analysis_speed,
    reading.reading,
    reading.log_totals,
    drivers.hidden_drivers,
    serving.responsiveness,
    serving.classroom,
    serving.million_rows,
    serving.repeated_uploads,
    serving.oversized_files,
]
TABLES = {measure.__name__: measure for measure in _MEASURES}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"by default all of: {', '.join(TABLES)}")
    names = parser.parse_args().tables or list(TABLES)
    if unknown := set(names) - set(TABLES):
        parser.error(f"no such table: {', '.join(unknown)}")
    page = ROOT / "docs" / "benchmarks.md"
    for name in names:
        table = TABLES[name]()
        print(f"{name}\n{table or 'skipped: its files are absent'}\n", flush=True)
        if table:
            before, rest = page.read_text(encoding="utf-8").split(f"<!-- {name} -->")
            after = re.sub(r"^.*?<!-- end -->", "", rest, count=1, flags=re.DOTALL)
            page.write_text(f"{before}<!-- {name} -->\n{table}\n<!-- end -->{after}", encoding="utf-8")


if __name__ == "__main__":
    main()
