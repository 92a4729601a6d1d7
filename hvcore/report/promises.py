"""What the theorems promise for a system, in plain text."""

from hvcore.var.process.assumptions import Assumptions
from hvcore.workspace.dataset import Recipe


def what_can_be_recovered(recipe: Recipe, assumptions: Assumptions) -> list[str]:
    """The theorems' promises for a stable system, without their letters."""
    system, (links, _, candidates) = recipe.system, assumptions.theorems
    found = [
        f"The system is stable: in the long run, a disturbance keeps at most {system.spectral_radius:.0%} "
        "of its size each step."
    ]
    if not system.is_first_order:
        found.append(
            "The paper's theorems cover one lag and no effects within a step. The full analysis still "
            "handles this system, on the evidence of simulations."
        )
    elif system.noise.family == "real" and assumptions.G1.holds:
        found.append(
            "The paper's theorems promise nothing, since real shocks are not independent over time. The full "
            "analysis uses their calm and stormy spells, and usually comes nearer to the truth than Granger."
        )
    elif _is_identified_by_spells(recipe, assumptions):
        return [
            *found,
            "With bell-curve noise the paper's theorems promise nothing. But each shock has calm and stormy "
            "spells of its own, and with enough data the full analysis recovers the true links from those.",
        ]
    elif links.holds:
        found.append("With enough data, the true links can be recovered exactly.")
    else:
        causes = [one.text for one in (assumptions.A1, assumptions.A2, assumptions.G1) if not one.holds]
        found.append(" ".join(["There is no promise that the true links can be recovered.", *causes]))
        if candidates.holds:
            found.append("The correlation fit (Algorithm 2) can narrow them down to a few candidates.")
    if recipe.fault:
        found.append("That holds for data without the fault that you chose.")
    return found


def _is_identified_by_spells(recipe: Recipe, assumptions: Assumptions) -> bool:
    """Changing variances take the place of A1 (Rigobon 2003)."""
    lacks_only_a1 = not assumptions.A1.holds and assumptions.A2.holds and assumptions.G1.holds
    return recipe.fault == "stormy" and lacks_only_a1
