"""A page's state in the browser's address, which is its share link."""

import streamlit as st

from pages.server import internals


def asked() -> dict[str, str]:
    """What a link, Back or Forward asks for, if that is news. Every request repeats the address, and a quick
    one repeats it as it was before the last change: taking that would undo the change."""
    parameters = st.query_params.to_dict()
    if internals.is_back_or_forward():
        is_known = parameters == st.session_state.get("_last_address", {}).get(frozenset(parameters))
    else:
        is_known = _mark(parameters) in st.session_state.get("_addresses", ())
    return {} if is_known else parameters


def write(**parameters: str) -> None:
    before = st.query_params.to_dict()
    st.session_state.setdefault("_addresses", set()).update(map(_mark, (before, parameters)))
    st.session_state.setdefault("_last_address", {})[frozenset(parameters)] = parameters
    if parameters != before:
        st.query_params.from_dict(parameters)


def _mark(parameters: dict[str, str]) -> int:
    return hash(frozenset(parameters.items()))
