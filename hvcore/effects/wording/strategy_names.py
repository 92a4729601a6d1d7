"""What each identification strategy is called in sentences, tables and legends."""

STRATEGY_NAMES = {
    "input": "Outside input",
    "instruments": "Instruments",
    "proxies": "Proxies",
    "model": "Hidden-series model",
    "regression": "Regression, open to a hidden driver",
    "same step": "If it can act within the step",
    "granger": "Granger",
}
