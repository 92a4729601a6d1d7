"""Choose, fit and check a model whose shocks have changing variances."""

import pandas as pd

from hvcore.analysis.finding import ModelFinding
from hvcore.data.sample import Sample
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.checks.check_model import check_model
from hvcore.var.likelihood.volatility.fit import fit_to_all_rows, search_of
from hvcore.var.likelihood.volatility.form import ModelForm
from hvcore.var.likelihood.volatility.search import USUAL_STARTS
from hvcore.var.likelihood.volatility.summary import data_log_likelihood
from hvcore.var.likelihood.volatility.variants import Limits
from hvcore.var.selection.candidates import STARTS, SearchOptions
from hvcore.var.selection.volatile import VolatileChoice, choose_form, criterion


def find_volatile_model(
    sample: Sample, options: SearchOptions, workers: Workers, monitor: Monitor
) -> ModelFinding:
    limits = Limits(options.max_hidden, options.max_lags, options.feedback)
    search = search_of(sample, limits, workers, USUAL_STARTS * options.starts // STARTS)
    compared_rows = len(search.data.sample.positions)
    # For the progress bar: choosing is about four times the work of finishing, on the same rows.
    chosen_at = 0.97 * 4 * compared_rows / (4 * compared_rows + len(sample.positions))
    first = ModelForm(feedback=options.feedback, zeros=tuple(map(tuple, options.zeros)))
    choice = choose_form(first, limits, search, monitor.part(0, chosen_at))
    fit = fit_to_all_rows(choice.around, sample, monitor.part(chosen_at, 0.97))
    checking = monitor.part(0.97, 1, "Checking the model")
    checks = check_model(sample, options.seed, fit=fit, cancel=monitor.cancel, progress=checking.relay)

    leader = choice.around.leader
    notes = [f"Of {len(choice.tried)} models that were compared, the best has {leader.form.describe()}."]
    if search.data.sample is not sample:
        notes.append(f"The model was chosen on {compared_rows:,} rows.")
    notes.append(
        "If the system acts faster than it was recorded, each link is the effect over a whole row, by any "
        "route. This model cannot check that."
    )
    near = criterion(leader, search) + 2 * search.penalty
    other_hidden = tuple(form.n_hidden for form, one in choice.tried.items() if criterion(one, search) < near)
    return ModelFinding(fit, checks, _model_table(choice), notes, other_hidden)


def _model_table(choice: VolatileChoice) -> pd.DataFrame:
    search, leader = choice.around.search, choice.around.leader
    others = [fit for form, fit in choice.tried.items() if form != leader.form]
    rows = []
    for fit in (leader, *sorted(others, key=lambda fit: criterion(fit, search))):
        form, log_likelihood = fit.form, data_log_likelihood(fit)
        rows.append(
            {
                "n_hidden": form.n_hidden,
                "lags": form.lags,
                "n_components": 2 if form.heavy_tails else 1,
                "same_step": bool(form.same_step_order),
                "sensor_noise": form.sensor_noise,
                "feedback": form.feedback,
                "own_lags": max(form.lags, form.own_lags),
                "driver_lags": form.driver_lags,
                "variance": form.variance,
                "parameters": fit.problem.n_parameters,
                "log_likelihood": log_likelihood,
                "criterion": criterion(fit, search) + 2 * (fit.log_likelihood - log_likelihood),
            }
        )
    return pd.DataFrame(rows)
