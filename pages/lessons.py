"""Lessons, each with one idea, one question, one control and its picture."""

import streamlit as st

from hvcore.report.lessons.controls import CONTROLS
from hvcore.report.lessons.texts import LESSONS
from pages.parts import lesson_views
from pages.ui import address, navigation, terms, widgets

workspace = navigation.begin("Lessons")
names = list(LESSONS)

asked, value = map(address.asked().get, ("lesson", "value"))
if asked is not None:
    values = {str(option): option for option in CONTROLS[asked][1]} if asked in LESSONS else {}
    if asked in LESSONS:
        widgets.set_values(lesson=asked, **({f"value_{asked}": values[value]} if value in values else {}))
    if not values or value not in (None, *values):
        st.error(
            "This lesson link is damaged, so it may not show what was shared. Ask for it again, or choose a "
            "lesson below."
        )

name = widgets.remembered(
    st.selectbox,
    "Lesson",
    "lesson",
    names[0],
    options=names,
    label_visibility="collapsed",
    format_func=lambda name: f"{names.index(name) + 1}. {LESSONS[name].title}",
)
lesson = LESSONS[name]


def reveal() -> None:
    workspace.drafts["revealed"] = name
    lesson_views.go_to(workspace, name, lesson.shown_at)


words, picture = st.columns([1, 2], gap="medium")
with picture:
    chosen = lesson_views.show(workspace, name)
    address.write(lesson=name, value=str(chosen))
with words:
    terms.say(lesson.idea)
    guess = widgets.remembered(
        st.radio, f"**Predict first.** {lesson.question}", f"guess_{name}", None, options=lesson.choices
    )
    with st.container(horizontal=True):
        st.button("Reveal the answer", type="primary", on_click=reveal)
        if name != names[-1]:
            st.button(
                "Next lesson", on_click=widgets.set_values, kwargs={"lesson": names[names.index(name) + 1]}
            )
    if workspace.drafts.get("revealed") == name:
        right = lesson.choices[lesson.right]
        opening = "" if guess is None else "Right. " if guess == right else "Not quite. "
        (st.success if guess == right else st.info)(f"{opening}**{right}.** {lesson.explanation}")

if name == names[-1]:
    navigation.ways_on(build="Build your own system", upload="Upload your data")
st.caption(f"{lesson.source} To share this lesson as it stands, copy the address from the browser.")
with st.container():
    lesson_views.offer_file(workspace)
widgets.fold("Details: the mathematics", lambda: st.markdown(lesson.mathematics))
widgets.fold("Glossary", lambda: st.markdown(terms.GLOSSARY))
