"""What the page shows.

Each time that `expect` finds a single value wrong, it describes the whole page for its error message, and
then tries again. That is costly while the server still works. These wait in ways that do not.
"""

from playwright.sync_api import expect


def main(page):
    return page.get_by_test_id("stMain")


def holds(part, text):
    """`text` may be a pattern."""
    expect(part).to_contain_text([text])


def says(page, text):
    holds(main(page), text)


def shows(page, text):
    main(page).get_by_text(text).first.wait_for(state="visible")
