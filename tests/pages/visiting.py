"""Open pages without a browser, and read them."""

import json
import re
from pathlib import Path
from unittest.mock import patch

from streamlit.testing.v1 import AppTest

from hvcore import InputError
from hvcore.workspace.dataset import Dataset, Origin
from pages.server.jobs import Job
from pages.ui import widgets

FOLDER = Path(__file__).resolve().parents[2] / "pages"
QUICK = {
    "analysis": {"max_hidden": 1, "max_lags": 1},
    "likelihood": {"n_starts": 1},
    "vem": {"n_starts": 1},
    "covariance": {},
}


class Idle:
    """A queue whose jobs run only when the test says so."""

    def submit(self, work, key, is_long):
        return Job(work, key, is_long)

    def release(self, job):
        job.cancel.set()

    def place(self, job):
        return 0

    def finish(self, job):
        try:
            job.result = job.work(threads=1)
        except InputError as error:
            job.error = str(error)
        job.done.set()


def ran(app):
    app = app.run()
    assert [error.value for error in app.exception] == []
    return app


def opened(stem, unfolded=False, **query):
    app = AppTest.from_file(Path(__file__).with_name("entry.py"), default_timeout=120)
    app.switch_page(str(FOLDER / f"{stem}.py"))
    app.query_params.update(query)
    with patch.object(widgets, "fold", (lambda label, draw, key="": draw()) if unfolded else widgets.fold):
        return ran(app)


def labelled(among, label):
    return next(widget for widget in among if widget.label.startswith(label))


def unescaped(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


def click(app, label):
    return ran(next(button for button in app.button if unescaped(button.label).startswith(label)).click())


def unfold(app, label):
    fold = next(fold for fold in app.expander if label in fold.label)
    app.session_state[fold.key] = True
    return ran(app)


def words(app):
    parts = [*app.markdown, *app.caption, *app.subheader, *app.info, *app.success, *app.warning, *app.error]
    return unescaped(" ".join([*(part.value for part in parts), *(fold.label for fold in app.expander)]))


def all_text(app):
    """To show that something is not said anywhere."""
    choices = [text for one in (*app.radio, *app.selectbox) for text in (one.label, *one.options)]
    charts = [chart.proto.spec for chart in app.get("plotly_chart")]
    return " ".join([words(app), *(unescaped(button.label) for button in app.button), *choices, *charts])


def uploaded(name, content):
    app = opened("upload")
    return ran(app.file_uploader[0].upload(name, content, "text/csv"))


def wait_for_jobs(workspace):
    assert all(job.done.wait(120) for job in list(workspace.jobs.values()))


def real(frame):
    return Dataset("file", frame, origin=Origin("file.csv", frame))


def figures(app):
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
