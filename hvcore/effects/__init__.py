"""How much does one series move another? `estimate.py` shows these steps in order.

1. Ask: `question` checks the arguments, and `preparing` cleans the columns.
2. Set up: `setting` gives each series its part in the regressions; `logarithms` and `units` set the scale.
3. Identify and estimate: `strategies` and `hidden_model` fit each identification strategy that applies.
4. Answer: `answer` follows the most trusted strategy to a horizon (`timing`), within the `safeguards`.
5. Compare: `same_step`, `granger` and `spread` give other views of the same effect.
6. Refute: `checks` looks for signs that the answer is wrong. Its docstring says how to add a check.
7. Report: `wording` and `tables` fill in the `Effect` of `result`.

The regressions themselves are in `hvcore.regression.ardl`. Users see a strategy under the name "way".
"""
