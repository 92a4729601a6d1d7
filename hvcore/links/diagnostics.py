"""Two diagnostics of a regression, for each source: the stability of its link over time, and its collinearity
with another source. The challenges of the same names judge them."""

from typing import NamedTuple

import numpy as np

from hvcore.regression.least_squares import Squares
from hvcore.support.arrays import Floats, Ints
from hvcore.support.numerical import TINY


class BlockSums(NamedTuple):
    """Sums over consecutive blocks of rows, as (blocks, sources). Below, a is what a source adds to a row's
    fitted value, and e is the row's residual."""

    edges: Ints
    """The first row of each block, and then the number of rows."""
    explained: Floats
    """The sums of a²."""
    scores: Floats
    """The sums of a e."""
    score_variances: Floats
    """The robust variances of `scores`."""


class Stability(NamedTuple):
    """Each source's link without the third of the rows that favours it most."""

    rows: Ints
    """(sources, 2): the first and the last row of that third."""
    share: Floats
    """The link's size in the other rows, as a share of its size in all rows."""
    z: Floats
    """That size over its standard error."""


class Collinearity(NamedTuple):
    """Each source together with its `partner`, the source that is most collinear with it."""

    partner: Ints
    unique_share: Floats
    """The most that one of the two adds to the other, as a share of what they explain together."""
    strength: Floats
    """The partial correlation of the two together."""
    p_value: Floats
    """The p-value of the two together."""


def stability_of(sums: BlockSums) -> Stability:
    third = len(sums.explained) // 3

    def outside_each_third(blocks: Floats) -> Floats:
        cumulative = np.vstack([np.zeros(blocks.shape[1]), np.cumsum(blocks, axis=0)])
        return cumulative[-1] - (cumulative[third:] - cumulative[:-third])

    # In the other rows, the slope of a + e on a is `cross_products` over `explained`. In all rows it is 1.
    explained = outside_each_third(sums.explained)
    cross_products = explained + outside_each_third(sums.scores)
    variances = outside_each_third(sums.score_variances)
    first_block = np.argmin(cross_products / np.sqrt(explained + TINY), axis=0)
    worst = first_block, np.arange(len(first_block))
    return Stability(
        rows=np.column_stack([sums.edges[first_block], sums.edges[first_block + third] - 1]),
        share=cross_products[worst] / (explained[worst] + TINY),
        z=cross_products[worst] / np.sqrt(variances[worst] + TINY),
    )


def collinearity_of(
    squares: Squares, groups: Ints, gains: Floats, inflation: Floats, target_group: int
) -> Collinearity:
    """`groups` and `target_group` are as in `fit_robustly`. For each source, `gains` is the sum of squares
    that it adds, and `inflation` its robust variance over the usual one."""
    k, lags = groups.shape
    if k < 3:  # No series is left to be a partner.
        return Collinearity(np.arange(k), unique_share=np.ones(k), strength=np.zeros(k), p_value=np.ones(k))
    columns = groups.ravel()
    covariance = squares.inverse[np.ix_(columns, columns)]
    squared_correlations = covariance**2 / np.outer(np.diag(covariance), np.diag(covariance))
    overlap = squared_correlations.reshape(k, lags, k, lags).sum(axis=(1, 3))
    overlap[:, target_group] = -1
    np.fill_diagonal(overlap, -1)
    partner = overlap.argmax(axis=1)
    joint_gains = squares.gains(np.hstack([groups, groups[partner]]))
    return Collinearity(
        partner,
        unique_share=np.maximum(gains, gains[partner]) / (joint_gains + TINY),
        strength=squares.partial_correlations(joint_gains, 2 * lags),
        p_value=squares.p_values(joint_gains / np.maximum(inflation, 1), 2 * lags),
    )
