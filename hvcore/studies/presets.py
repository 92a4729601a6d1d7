"""The paper's two experiments, with the points that it prints."""

from dataclasses import asdict, dataclass, field

from hvcore.studies.design import Design
from hvcore.var.process.noise import Noise


@dataclass(frozen=True, eq=False)
class Preset:
    title: str
    design: Design
    published: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """The paper's RMSE at each of the design's lengths (Geiger et al. 2015, Figures 1 and 2)."""


_THREE = ("granger", "likelihood", "vem")

PRESETS = {
    "quick": Preset("Quick look", Design((100, 500, 2000), _THREE, runs=6, ensemble="strong")),
    "figure1": Preset(
        "The paper's Figure 1",
        Design((100, 500, 1000, 5000), _THREE),
        {"vem": (0.0687, 0.0277, 0.0209, 0.014), "granger": (0.1111, 0.0666, 0.0496, 0.0318)},
    ),
    "figure2": Preset(
        "The paper's Figure 2",
        Design(
            tuple(10**power for power in range(1, 8)),
            ("granger", "covariance", "covariance_nearest"),
            ensemble="strong",
            n_observed=1,
            noise=Noise("gaussian"),
            feedback=False,
        ),
        {
            "covariance_nearest": (0.4860, 0.1999, 0.0770, 0.0565, 0.0621, 0.0150, 0.0099),
            "granger": (0.4206, 0.2118, 0.1360, 0.2376, 0.1185, 0.1449, 0.1883),
        },
    ),
}


def preset_of(design: Design) -> Preset | None:
    if design.system is not None:
        return None
    return next((preset for preset in PRESETS.values() if asdict(preset.design) == asdict(design)), None)


def published_points(design: Design) -> dict[str, tuple[float, ...]]:
    """The paper's points, if `design` is one of its experiments."""
    return preset.published if (preset := preset_of(design)) else {}
