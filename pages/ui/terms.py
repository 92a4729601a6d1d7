"""Terms that explain themselves: text that uses one gets its meaning as a tip."""

import re

import streamlit as st

TERMS = {
    "lag": ("Lag", "how many time steps lie between a cause and its effect."),
    "RMSE": ("RMSE", "the typical size of an estimate's errors. Smaller is better."),
    "(?<!log-)likelihood": (
        "Likelihood",
        "the method that allows for hidden series, by finding the system that makes the data likeliest.",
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
GLOSSARY = "\n".join(f"- **{name}**: {meaning}" for name, meaning in TERMS.values())


def tip(text: str) -> str | None:
    """Markdown, for `help=`."""
    plain = text.replace("\\", "")
    found = [
        entry for pattern, entry in TERMS.items() if re.search(rf"\b({pattern})s?\b", plain, re.IGNORECASE)
    ]
    return "\n\n".join(f"**{name}**: {meaning}" for name, meaning in found) or None


def say(text: str) -> None:
    st.markdown(text, help=tip(text))


def answer(text: str) -> None:
    """A page's main sentence."""
    st.markdown(f"##### {text}", anchors=False, help=tip(text))


def caption(text: str) -> None:
    st.caption(text, help=tip(text))
