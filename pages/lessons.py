"""Six lessons, each with one idea, one control, one picture and one question."""

import streamlit as st

from pages.parts.lesson_texts import GLOSSARY, LESSONS
from pages.parts.lesson_views import CONTROLS, VIEWS, control
from pages.ui import navigation, widgets

workspace = navigation.begin("Lessons")
names = list(LESSONS)

asked, value = st.query_params.get("lesson"), st.query_params.get("value")
if asked is not None and (asked, value) != st.session_state.get("_lesson_address"):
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
st.markdown(lesson.idea)
with st.container(border=True):
    question = f"**Predict first.** {lesson.question}"
    guess = widgets.remembered(
        st.radio, question, f"guess_{name}", None, options=lesson.choices, horizontal=True
    )
    if st.button("Reveal the answer", key=f"reveal_{name}") or workspace.drafts.get("revealed") == name:
        workspace.drafts["revealed"], right = name, lesson.choices[lesson.right]
        opening = "" if guess is None else "Right. " if guess == right else "Not quite. "
        (st.success if guess == right else st.info)(f"{opening}**{right}.** {lesson.explanation}")


@st.fragment
def experiment() -> None:
    chosen = control(name)
    VIEWS[name](chosen, workspace)
    st.session_state["_lesson_address"] = (name, str(chosen))
    st.query_params.from_dict({"lesson": name, "value": str(chosen)})


experiment()
if name != names[-1]:
    st.button("Next lesson", on_click=widgets.set_values, kwargs={"lesson": names[names.index(name) + 1]})
else:
    navigation.ways_on(build="Build your own system", upload="Upload your data")
st.caption(
    "All data here is simulated. To share this lesson as it stands, copy the address from the browser."
)
with st.expander("The mathematics"):
    st.markdown(lesson.mathematics)
with st.expander("Glossary"):
    st.markdown(GLOSSARY)
