"""Checks of an effect: signs in the data that the answer may be wrong. They warn, and never change it.

A check is a function that takes a `CheckContext` (context.py) and yields a `Finding` (finding.py) for each
thing that it has to say. It yields nothing where it does not apply, and a passed finding only if that tells
the user something. `context.outcome_regression()` gives the design matrix, the residuals and their rows in
the caller's table. To add one:

1. Write it in a new module here. `agreement.py` is a short model. In outline:

       _FEWEST_ROWS = 30  # With a docstring that gives its meaning, and what set it.

       def check_rows(context: CheckContext) -> Iterator[Finding]:
           regression = context.answer.strategy.regression
           if regression is None:  # The answer comes from the hidden-series model.
               return
           if regression.main.moments.count < _FEWEST_ROWS:
               yield Finding("rows", passed=False, message="The fit rests on few rows. Add some.")

2. Add it to `CHECKS` in check_answer.py. Its findings then appear in `Effect.checks`, and those that did not
   pass in `Effect.warnings`, which the printed result, the reports and the dashboard show.
3. Test it in tests/effects/test_checks.py, on data with the fault and on data without. The first test
   there lists the findings that sound data passes.
4. Add its name to the table of checks in docs/guide/effects.md.
"""
