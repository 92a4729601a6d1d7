"""The convention for showing hidden series, whose scale, sign and order the data cannot fix."""

from dataclasses import dataclass

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.arrays import Floats, Ints
from hvcore.var.mixtures import Mixtures, in_data_units


@dataclass(frozen=True, eq=False)
class HiddenPart:
    """In the caller's order and units."""

    C: Floats
    D: Floats
    E: Floats
    z: Floats
    noise: Mixtures
    order: Ints
    scale: Floats
    """Hidden series j here is the fit's series order[j], divided by scale[j]."""


def present_hidden(sample: Sample, A: Floats, z: Floats, noise: Mixtures) -> HiddenPart:
    """Give each hidden series noise of variance 1, and a positive largest effect; put the strongest first.

    `A` and `noise` are in the sample's units, and `z` has a row for each row of the sample.
    """
    k = sample.n_series
    spread = np.sqrt(noise.variance[k:])
    order = np.argsort(-np.linalg.norm(A[:k, k:] * spread, axis=0), kind="stable")
    channels = np.r_[0:k, k + order]
    A, z = A[np.ix_(channels, channels)], z[:, order]
    noise = Mixtures(noise.weights[channels], noise.means[channels], noise.variances[channels])
    C, D, E = A[:k, k:], A[k:, :k], A[k:, k:]
    largest = np.abs(C).argmax(axis=0)
    scale = spread[order] * np.where(C[largest, np.arange(len(order))] * sample.scale[largest] < 0, -1, 1)
    return HiddenPart(
        C=sample.columns((C * scale).T).T,
        D=sample.columns(D / scale[:, None], -1),
        E=E * scale / scale[:, None],
        z=sample.rows((z - np.nanmean(z, axis=0)) / scale),
        noise=in_data_units(noise, sample, scale),
        order=order,
        scale=scale,
    )
