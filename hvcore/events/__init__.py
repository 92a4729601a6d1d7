"""What did an event change? `estimate.py` shows these steps in order.

1. Ask: `question` checks the arguments, and `preparing` gives each treated unit its rows and its donors.
2. Predict: `synthetic` builds the counterfactual from donors, and `interrupted` from the unit's own past.
3. Measure chance: `placebos` repeats that where nothing happened, and `intervals` makes a band of the errors.
   `unit_fit` does steps 2 and 3 for one treated unit.
4. Average: `pooling` joins the treated units.
5. Refute: `checks` looks for signs that the answer is wrong.
6. Report: `sizes`, `wording` and `tables` fill in the `EventEffect` of `result`.

Nothing that the outcome does from the event on reaches its counterfactual or the width of its band.
"""
