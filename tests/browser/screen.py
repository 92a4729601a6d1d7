"""What the page shows, and steps that several journeys take.

Each time that `expect` finds a single value wrong, it describes the whole page for its error message, and
then tries again. That is costly while the server still works. These wait in ways that do not.
"""

from urllib.parse import urljoin

from playwright.sync_api import expect

from benchmarks.driver import settle


def main(page):
    return page.get_by_test_id("stMain")


def holds(part, text):
    """`text` may be a pattern."""
    expect(part).to_contain_text([text])


def says(page, text):
    holds(main(page), text)


def shows(page, text):
    main(page).get_by_text(text).first.wait_for(state="visible")


def upload(page, name, content):
    file = {"name": name, "mimeType": "text/plain", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)


def download(page, label):
    with page.expect_download() as event:
        page.get_by_role("button", name=label).click()
    return event.value


def come_as_another(page, address):
    """A new visitor, in a tab that has the app's scripts compiled already."""
    page.context.clear_cookies()
    page.goto(urljoin(page.url, address))
    settle(page)
