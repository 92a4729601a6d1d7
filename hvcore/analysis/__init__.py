"""The answer. `analyze` weighs, selects, fits and checks, and gives the verdict, statuses and grades."""
