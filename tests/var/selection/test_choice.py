from itertools import islice
from threading import Event
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

import hvcore
from benchmarks.reference import reference_log_likelihood
from hvcore.data.sample import make_sample
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.selection.candidates import Model, SearchOptions
from hvcore.var.selection.choice import Choice
from hvcore.var.selection.contenders import contenders
from hvcore.var.selection.faster import RECORDINGS
from hvcore.var.selection.stepwise import compare_models
from hvcore.var.selection.table import CandidateTable

SEARCH = SimpleNamespace(sample=SimpleNamespace(positions=np.arange(2000), n_series=2))


def fitted(model, n_parameters, log_likelihood):
    criterion = n_parameters * np.log(2000) - 2 * log_likelihood
    return Mock(
        model=model,
        search=SEARCH,
        n_parameters=n_parameters,
        log_likelihood=log_likelihood,
        criterion=criterion,
    )


def choice_of(*fits):
    return Choice({each.model: each for each in fits})


@pytest.mark.parametrize(
    ("best", "other", "extra", "gain", "contends"),
    [
        (Model(1), Model(2), 10, 9.3, True),  # Significant, though BIC asks for 38.
        (Model(1), Model(2), 10, 9, False),
        (Model(1), Model(1, sensor_noise=True), 3, 4, True),
        (Model(1, sensor_noise=True), Model(2), 8, 8, True),
        (Model(1), Model(1, lags=2), 9, 12, False),
        (Model(1), Model(1, lags=2), 9, 32, True),
        (Model(0, lags=2), Model(1), 5, -2, True),  # A hidden series in place of a lag.
        (Model(0, lags=2), Model(1), 5, -4, False),
    ],
)
def test_contenders(best, other, extra, gain, contends):
    ranked = [fitted(best, 20, 0), fitted(other, 20 + extra, gain)]
    assert contenders(ranked, ranked[0]) == ranked[1:] * contends


@pytest.mark.parametrize(("gain", "contends"), [(45, False), (55, True)])
def test_among_many_series_a_spare_hidden_one_gains_more_by_chance(monkeypatch, gain, contends):
    monkeypatch.setattr(SEARCH.sample, "n_series", 20)
    ranked = [fitted(Model(1), 500, 0), fitted(Model(2), 546, gain)]  # χ² asks for 31.
    assert contenders(ranked, ranked[0]) == ranked[1:] * contends


@pytest.mark.parametrize(
    ("model", "behind", "faster_system_wins", "is_plausible"),
    [
        (Model(1), -4, True, True),
        (Model(1), -2, False, True),
        (Model(1), 9, False, True),
        (Model(1), 11, False, False),
        (Model(1, same_step=True), 40, False, True),
    ],
)
def test_what_a_faster_system_must_do(model, behind, faster_system_wins, is_plausible):
    choice = choice_of(fitted(model, 20, 0), fitted(Model(1, recording=RECORDINGS[0]), 20, -behind))
    assert (choice.faster_system_wins, bool(choice.plausibly_faster)) == (faster_system_wins, is_plausible)


def test_a_faster_system_that_only_has_a_richer_noise_does_not_win():
    ranked = [fitted(Model(), 14, 0), fitted(Model(n_components=3), 20, 15)]
    choice = choice_of(*ranked, fitted(Model(recording=RECORDINGS[0]), 14, 10))
    assert (choice.faster_system_wins, bool(choice.plausibly_faster)) == (False, True)


def test_a_model_that_outgrows_another_takes_its_place():
    plain, driven = Model(sensor_noise=True), Model(1, sensor_noise=True)
    choice = choice_of(fitted(plain, 16, 0), fitted(driven, 24, 14), fitted(Model(1), 22, 10))
    assert [each.model for each in choice.ranked] == [driven, Model(1)]


def test_a_faster_system_gets_a_glance_beside_a_model_that_is_far_off_and_a_full_fit_later():
    def faster_rows(is_misspecified):
        table = CandidateTable(
            choice, Model(2), SearchOptions(is_misspecified=lambda _: is_misspecified), tried
        )
        rows = list(islice(table.stages(), 2))[1]
        tried.update(map(table.key, rows))
        return [row.is_quick for row in rows]

    choice, tried = choice_of(*(fitted(Model(h), 20, h) for h in range(3))), set()
    assert [faster_rows(each) for each in (True, True, False, False)] == [[True] * 4, [], [False] * 6, []]


def compared(x, max_hidden):
    choice = compare_models(make_sample(x), SearchOptions(max_hidden, 1), Workers(None, Monitor()), Monitor())
    return {each.model: each for each in choice.ranked}


@pytest.mark.slow
def test_models_are_scored_near_exactly_so_a_spare_hidden_series_gains_nothing():
    found = compared(hvcore.simulate(hvcore.worked_example(), 1000).x, 2)
    for hidden in (1, 2):
        own = found[Model(hidden)]
        sample, structure, theta = own.search.sample, own.best.objective.structure, own.best.point.theta
        exact = reference_log_likelihood(
            sample.values, structure.effects(theta)[1], structure.mixtures(theta), 3 - hidden
        )
        assert own.log_likelihood + 1000 * np.log(sample.deviations).sum() == pytest.approx(exact, abs=3)
    assert found[Model(2)].log_likelihood - found[Model(1)].log_likelihood < 11.6  # Chance's 1% point.


@pytest.mark.slow
def test_with_sensor_noise_a_significant_shape_is_kept():
    found = compared(
        hvcore.simulate(hvcore.System([[0.7, 0], [0.4, 0.6]], 2, "laplace"), 1500, fault="noisy").x, 1
    )
    assert next(iter(found)) == Model(sensor_noise=True)
    assert Model(n_components=1, sensor_noise=True) not in found


def test_work_is_called_off_by_itself_or_with_the_whole():
    moot, cancel = Event(), Event()
    workers = Workers(2, Monitor(cancel=cancel))
    moot.set()
    with pytest.raises(hvcore.Cancelled):
        workers.until(moot).map(abs, [1], print)
    assert workers.until(Event()).map(abs, [-1], bool) == [1]
    cancel.set()
    with pytest.raises(hvcore.Cancelled):
        workers.until(Event()).check()


@pytest.mark.slow
def test_working_ahead_on_other_threads_changes_nothing():
    system = hvcore.System([[0.5, 0, 0.5], [0.1, 0.2, 0.8], [0, 0, 0.7]], later_lags=[[0, 0], [0.4, 0]])
    x = hvcore.simulate(system, 600).x
    one, four = (hvcore.analyze(x, max_hidden=1, max_lags=2, threads=count) for count in (1, 4))
    assert (one.fit.lags, one.models.equals(four.models), one.links.equals(four.links)) == (2, True, True)
