"""Terms that explain themselves: text that uses one gets its meaning as a tip."""

import re

import streamlit as st

from hvcore.report.glossary import TERMS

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
