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
            "The paper's theorems cover one lag and no effects within a step. The Likelihood still handles "
            "this system, on the evidence of simulations."
        )
    elif links.holds:
        found.append("With enough data, the true links can be recovered exactly.")
    else:
        causes = [one.text for one in (assumptions.A1, assumptions.A2, assumptions.G1) if not one.holds]
        found.append(" ".join(["There is no promise that the true links can be recovered.", *causes]))
        found += ["Algorithm 2 can narrow them down to a few candidates."] * candidates.holds
    return found + ["That holds for data without the fault that you chose."] * bool(recipe.fault)
