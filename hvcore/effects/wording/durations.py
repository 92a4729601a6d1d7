"""Numbers of steps in words, in the data's own unit of time."""

from hvcore.data.timeline.steps import mean_step, step_words
from hvcore.effects.setting import Setting
from hvcore.support.words import counted


def step_name(setting: Setting) -> str:
    """The name of one step, such as "day". It is "step" if that is no single unit of time."""
    words = step_words(mean_step(setting.panel.step)) if setting.panel.step else ""
    return words.removeprefix("one ") if words.startswith("one ") else "step"


def duration(setting: Setting, steps: int) -> str:
    """Write a number of steps as in "3 days", "45 minutes" or, if the data has no times, "3 steps"."""
    name = step_name(setting)
    if setting.panel.step and name == "step":
        return step_words(steps * mean_step(setting.panel.step))
    return counted(steps, name)


def after(setting: Setting, steps: int) -> str:
    """Write a step as in "after 3 days", or step 0 as in "within the same day"."""
    return f"after {duration(setting, steps)}" if steps else f"within the same {step_name(setting)}"
