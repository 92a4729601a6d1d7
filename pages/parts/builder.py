"""The Build page's draft of a system, and its editors.

The draft is kept as plain values, since it must survive while it is invalid. The widgets are rebuilt from it
whenever it is replaced as a whole, or they were dropped by a page switch.
"""

import secrets
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from hvcore.report.drawing.names import is_numbered
from hvcore.support.errors import InputError
from hvcore.support.words import counted, default_names, listing
from hvcore.var.process.ensembles import random_system
from hvcore.var.process.faults import FAULTS
from hvcore.var.process.system import System
from hvcore.workspace import sharing
from hvcore.workspace.dataset import Recipe
from hvcore.workspace.editing import names_of, redrawn, resized
from hvcore.workspace.presets import PRESETS
from pages.server.workspace import Workspace
from pages.ui import stage
from pages.ui.text import escape
from pages.ui.widgets import bound

NOISES = {
    "spiky": "Spiky: rare, large shocks",
    "mild": "Mildly spiky",
    "laplace": "Laplace",
    "student": "Student t",
    "uniform": "Uniform",
    "gaussian": "Gaussian: a bell curve",
    "real": "Real: from weather and flights",
    "mixture": "A mixture of my own",
}
_ANY_SAMPLE = {"length": 0, "seed": 0}
_MIXTURE = {"weights": [0.7, 0.3], "means": [0.0, 1.0], "deviations": [0.2, 1.0]}


class Builder:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        if not workspace.drafts.get("build_checked"):  # The settings may have come from a file.
            is_own = workspace.drafts.get("build_is_own", False)
            try:
                self.replace(sharing.recipe_from_plain(workspace.settings.get("build")))
            except InputError:
                self.replace(next(iter(PRESETS.values()))[0])
            workspace.drafts["build_changed"] = False
            workspace.drafts["build_is_own"] = is_own
            workspace.drafts["build_checked"] = True

    @property
    def draft(self) -> dict[str, Any]:
        return self._workspace.settings["build"]

    @property
    def size(self) -> tuple[int, int]:
        return self.draft["n_observed"], len(self.draft["A"]) - self.draft["n_observed"]

    @property
    def names(self) -> list[str]:
        return names_of(self.draft)

    @property
    def seats(self) -> list[str]:
        """The names in their order around the graph."""
        seats = self._workspace.drafts.get("build_seats", [])
        return list(seats) if sorted(seats) == sorted(self.names) else self.names

    @property
    def preset(self) -> str | None:
        """The one that the system still is, whatever its length and seed."""
        own = {"fault": ""} | self.draft | _ANY_SAMPLE
        plain = {name: sharing.recipe_as_plain(recipe) for name, (recipe, _) in PRESETS.items()}
        return next((name for name in plain if {"fault": ""} | plain[name] | _ANY_SAMPLE == own), None)

    def use_preset(self, name: str | None) -> None:
        if name is not None:
            self.replace(PRESETS[name][0])

    def redraw(self, edit: dict[str, Any]) -> None:
        """Take a change from the graph."""
        self._workspace.drafts["build_seats"] = self.seats
        try:
            self.draft.update(redrawn(self.draft, edit["names"], edit["A"], edit["hidden"]))
        except InputError as error:
            self._workspace.drafts["build_refusal"] = str(error)
        self._changed()

    def recipe(self) -> Recipe:
        return sharing.recipe_from_plain(self.draft)

    def replace(self, recipe: Recipe) -> None:
        self._workspace.settings["build"] = sharing.recipe_as_plain(recipe)
        self._workspace.drafts.pop("build_seats", None)
        self._renew()

    def open_link(self, recipe: Recipe) -> None:
        """The system that was here is offered back."""
        self._workspace.displace_system(sharing.recipe_as_plain(recipe))
        self.replace(recipe)

    def take_back(self, system: dict[str, Any]) -> None:
        """One of the workspace's earlier systems, valid or not. It changes places with this one."""
        self._workspace.displace_system(system)
        self._workspace.settings["build"] = system
        self._workspace.drafts.pop("build_seats", None)
        self._renew()

    def offer_earlier(self) -> None:
        with st.container(horizontal=True):
            for number, system in enumerate(self._workspace.earlier_systems):
                n_links = np.count_nonzero(np.array(system["A"]) - np.diag(np.diag(system["A"])))
                st.button(
                    escape(
                        f"Back to your earlier system ({listing(names_of(system), 3)}; "
                        f"{counted(int(n_links), 'arrow')})"
                    ),
                    key=f"earlier_system_{number}",
                    type="tertiary",
                    icon=":material/undo:",
                    on_click=self.take_back,
                    args=(system,),
                )

    def _changed(self) -> None:
        self._workspace.drafts.update(build_changed=True, build_is_own=True)

    def _renew(self) -> None:
        self._changed()
        self._workspace.drafts["build_version"] = secrets.token_hex(4)

    def key(self, name: str) -> str:
        return f"build_{name}_{self._workspace.drafts['build_version']}"

    def initial(self, name: str, value: Any) -> Any:
        """What a widget was first given. Giving it the edited value would make it a new widget."""
        key = self.key(name)
        if key not in st.session_state:
            st.session_state[f"_first_{name}"] = value
        return st.session_state[f"_first_{name}"]

    def resize(self, observed: int, hidden: int, lags: int) -> None:
        self.draft.update(resized(self.draft, observed, hidden, lags))
        self._renew()

    def draw(self) -> None:
        self._workspace.drafts["draws"] = count = self._workspace.drafts.get("draws", 0) + 1
        system = random_system(
            *self.size, ensemble="strong", lags=len(self.draft["later_lags"]) + 1, seed=count
        )
        self.set_effects(system, 2)

    def set_effects(self, system: System, decimals: int = 4) -> None:
        self.draft.update(
            {
                name: getattr(system, name).round(decimals).tolist()
                for name in ("A", "later_lags", "same_step")
            }
        )
        self._renew()

    def size_controls(self) -> None:
        (k, h), lags = self.size, len(self.draft["later_lags"]) + 1
        limits = {
            "Observed series": (1, sharing.MOST_OBSERVED, k),
            "Hidden series": (0, k, h),
            "Lags": (1, sharing.MOST_SHARED_LAGS, lags),
        }
        keys = [self.key(f"{label}_{k}_{h}") for label in limits]
        for column, key, (label, (low, high, value)) in zip(st.columns(3), keys, limits.items(), strict=True):
            column.number_input(
                label,
                low,
                high,
                value,
                key=key,
                on_change=lambda: self.resize(*(st.session_state[key] for key in keys)),
            )

    def matrix_editor(self, name: str, matrix: list[list[float]]) -> None:
        """Columns and rows say "from" and "to". An edit changes `matrix` in place."""
        k, count = self.size[0], len(matrix)
        numbered, seats = is_numbered(self.seats), self.seats
        names = [f"#{seats.index(name) + 1}" if numbered else name for name in self.names[:count]]
        shown = [f"{name}{' (hidden)' if i >= k else ''}" for i, name in enumerate(names)]

        def take(edited: Any) -> None:
            if np.shape(edited) == np.shape(matrix):  # It may come late, after a change of size.
                matrix[:] = np.asarray(edited, float).tolist()
                self._changed()

        stage.matrix(f"matrix_{name.replace(' ', '_')}", shown, matrix, take)

    def names_editor(self) -> None:
        frame = pd.DataFrame(
            {"Name": self.names},
            [*default_names(self.size[0]), *default_names(self.size[1], "z")],
        )
        config = {"Name": st.column_config.TextColumn(max_chars=sharing.LONGEST_NAME, required=True)}
        key = self.key(f"names_{self.size[0]}_{self.names}")

        def rename() -> None:
            names = list(self.names)
            for row, change in st.session_state[key]["edited_rows"].items():
                names[int(row)] = change["Name"] or frame.index[int(row)]
            self.draft["names"] = names
            self._renew()

        st.data_editor(frame, key=key, column_config=config, height="content", on_change=rename)

    def field(
        self, widget: Callable[..., Any], label: str, holder: dict[str, Any], name: str, **options: Any
    ) -> Any:
        def save(value: Any) -> None:
            holder[name] = value
            if name == "family":
                self._settle_noise()
            self._changed()

        bound(widget, label, self.key(name), holder[name], save, **options)
        return holder[name]

    def fault_control(self) -> None:
        self.draft.setdefault("fault", "")
        words = {"": "Nothing", **FAULTS}
        self.field(
            st.selectbox,
            "What is wrong with the data",
            self.draft,
            "fault",
            options=list(words),
            format_func=words.get,
        )

    def _settle_noise(self) -> None:
        noise = self.draft["noise"]
        if noise["family"] != "gaussian":
            noise["correlation"] = 0.0
        if noise["family"] == "mixture" and not noise["weights"]:
            noise.update(_MIXTURE)

    def noise_controls(self) -> None:
        noise = self.draft["noise"]
        family = self.field(
            st.selectbox, "Noise", noise, "family", options=list(NOISES), format_func=NOISES.get
        )
        if family == "gaussian" and not np.ndim(noise["correlation"]):
            self.field(st.number_input, "Correlation between the noises", noise, "correlation", step=0.1)
        if family == "student":
            self.field(st.number_input, "Degrees of freedom", noise, "df", step=0.5)
        if family == "mixture":
            parts = {name: noise[name] or [0.0] * len(noise["weights"]) for name in _MIXTURE}
            edited = st.data_editor(
                pd.DataFrame(self.initial("mixture", parts)),
                key=self.key("mixture"),
                num_rows="dynamic",
                hide_index=True,
            )
            if (now := edited.dropna(subset=["weights", "deviations"]).fillna(0).to_dict("list")) != parts:
                noise.update(now)
                self._changed()
                st.rerun()  # The graph above was drawn from the old mixture.
