"""The loops over time in one round of variational EM. Time is the last axis, so that they vectorise.

For row t, entry a of the pair (z_t-1, z_t) sits at position t * K_Z + a of the flat hidden series.
"""

from hvcore.support.arrays import Floats
from hvcore.support.compiled import kernel


@kernel
def expected_noise(shares: Floats, means: Floats, variances: Floats, precision: Floats, pull: Floats) -> None:
    """Under q(v): precision = E[1/σ²] and pull = E[μ/σ²], for each channel and row."""
    channels, components, rows = shares.shape
    for i in range(channels):
        for t in range(rows):
            precision[i, t] = pull[i, t] = 0.0
        for c in range(components):
            weight, mean = 1 / variances[i, c], means[i, c]
            for t in range(rows):
                precision[i, t] += shares[i, c, t] * weight
                pull[i, t] += shares[i, c, t] * weight * mean


@kernel
def log_odds(
    residuals: Floats,
    spread: Floats,
    constants: Floats,
    means: Floats,
    variances: Floats,
    out: Floats,
    top: Floats,
) -> None:
    """out = E[log π N(n; μ, σ²)] under q(z), less `top`, its maximum over the components."""
    channels, components, rows = out.shape
    for i in range(channels):
        for c in range(components):
            constant, mean, half = constants[i, c], means[i, c], 0.5 / variances[i, c]
            for t in range(rows):
                value = constant - half * ((residuals[i, t] - mean) ** 2 + spread[i, t])
                out[i, c, t] = value
                top[i, t] = value if c == 0 or value > top[i, t] else top[i, t]
        for c in range(components):
            for t in range(rows):
                gap = out[i, c, t] - top[i, t]
                out[i, c, t] = gap if gap > -80 else -80.0  # Below this, exp is slow and as good as 0.


@kernel
def normalise(
    shares: Floats, active: Floats, residuals: Floats, spread: Floats, totals: Floats, moments: Floats
) -> None:
    """Make the shares of each active row sum to 1, and add Σ q(v) E[1, n, n²] to moments[:, i, c]."""
    channels, components, rows = shares.shape
    for i in range(channels):
        for t in range(rows):
            totals[i, t] = 0.0
        for c in range(components):
            for t in range(rows):
                totals[i, t] += shares[i, c, t]
        for c in range(components):
            count = first = second = 0.0
            for t in range(rows):
                share = shares[i, c, t] * active[t] / totals[i, t]
                shares[i, c, t] = share
                count += share
                first += share * residuals[i, t]
                second += share * (residuals[i, t] ** 2 + spread[i, t])
            moments[0, i, c] += count
            moments[1, i, c] += first
            moments[2, i, c] += second


@kernel
def normal_equations(
    inputs: Floats, targets: Floats, precision: Floats, pull: Floats, gram: Floats, cross: Floats
) -> None:
    """Add each channel's weighted least-squares sums, with z at its mean."""
    count, rows = inputs.shape
    for i in range(len(targets)):
        for a in range(count):
            total = 0.0
            for t in range(rows):
                total += inputs[a, t] * (precision[i, t] * targets[i, t] - pull[i, t])
            cross[i, a] += total
            for b in range(a + 1):
                total = 0.0
                for t in range(rows):
                    total += precision[i, t] * inputs[a, t] * inputs[b, t]
                gram[i, a, b] += total
                gram[i, b, a] = gram[i, a, b]
