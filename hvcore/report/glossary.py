"""The terms that the screen uses, each under a pattern that finds it in a text, with its name and meaning."""

TERMS = {
    "lag": ("Lag", "how many time steps lie between a cause and its effect."),
    "RMSE": ("RMSE", "the typical size of an estimate's errors. Smaller is better."),
    "(?<!log-)likelihood": (
        "Likelihood",
        "how probable the data is under a system. A fit looks for the system that makes it greatest.",
    ),
    "log-likelihood": ("Log-likelihood", "how well a model fits the data. Higher is better."),
    "Granger": (
        "Granger",
        "the usual analysis: predict each series from the recent past of all, and read the weights as "
        "effects.",
    ),
    "BIC": ("BIC", "a score that rewards fit and charges for each parameter. Smaller is better."),
    "95% (interval|band)": (
        "95% interval",
        "a range, made so that it holds the true value 19 times in 20 if the assumptions hold.",
    ),
    "hidden driver|confounder": (
        "Hidden driver, or confounder",
        "something unrecorded that acts on two or more recorded series.",
    ),
    "Gaussian|bell.curve": (
        "Bell curve, or Gaussian",
        "noise in which middling shocks are common and large ones very rare.",
    ),
    "surprise|shock": ("Surprise, or shock", "the part of a step that the past could not predict."),
    "proxy|proxies": ("Proxy", "another series that feels the same hidden driver."),
    "pretend event|placebo": (
        "Pretend event, or placebo",
        "the same calculation for an untouched series, or at an earlier date. Any gap there is chance.",
    ),
    "counterfactual": ("Counterfactual", "what would have happened without the event."),
    "rate ratio": ("Rate ratio", "what happened, divided by what would have. 1 means no change."),
    "instrument": ("Instrument", "something that moves the cause, and reaches the outcome in no other way."),
    "seed": ("Seed", "a number that fixes the random draws, so that a run can be repeated."),
}
