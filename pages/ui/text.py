"""Keep users' text as text wherever Streamlit would read Markdown."""

import re

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit turns :name: into icons, and -> or -- into symbols, after escapes are gone. A word joiner,
# which has no width, keeps the two characters apart.
_SHORTCUT = re.compile(r"(:(?=[\w+/-]+:)|(?<!\S)(?:<(?=[-=])|-(?=[->])|[>~](?==))(?=[-=>]{1,2}(?!\S)))")


def escape(text: object) -> str:
    """For any label, caption, heading or alert that holds a name or a message from outside this folder."""
    flat = " ".join(str(text).split())
    return _PUNCTUATION.sub(r"\\\1", _SHORTCUT.sub("\\1\u2060", flat))


def bullets(lines: tuple[str, ...] | list[str]) -> str:
    """Plain sentences as a Markdown list."""
    return "\n".join(f"- {escape(line)}" for line in lines)
