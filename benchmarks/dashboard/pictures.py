"""`python -m benchmarks.dashboard.pictures` takes the README's pictures again."""

import io

from PIL import Image
from playwright.sync_api import Page

import hvcore
from benchmarks import driver
from benchmarks.common import ROOT

_PICTURES = ROOT / "docs" / "pictures"
_WIDTH, _FRAME_MS = 820, 220


def _shot(page: Page) -> Image.Image:
    """Without the sidebar."""
    picture = Image.open(io.BytesIO(page.screenshot(clip={"x": 316, "y": 0, "width": 1020, "height": 740})))
    return picture.convert("RGB").resize((_WIDTH, 740 * _WIDTH // 1020), Image.Resampling.LANCZOS)


def draw_effect(page: Page) -> None:
    flights = hvcore.data.load_example("flights").frame[["Rain", "Delay"]]
    page.set_content(
        hvcore.estimate_effect(flights, "Rain", "Delay", inputs="Rain", horizon=12).plot().to_html()
    )
    page.get_by_text("Granger").wait_for()
    page.screenshot(path=_PICTURES / "rain.png")


def draw_all_methods(page: Page, url: str) -> None:
    """The paper's worked example, from Build to every method's heatmap and RMSE."""
    page.goto(url)
    driver.settle(page)
    driver.open_page(page, "Build")
    driver.choose(page, "Start from an example", "The paper's worked example")
    driver.click(page, "What affects what?")
    page.get_by_text("All methods side by side").click()
    for title in ("Full analysis", "Algorithm 1", "Algorithm 2", "Typical error (RMSE)"):
        page.locator(".gtitle").filter(has_text=title).wait_for(timeout=240_000)
    page.get_by_role("progressbar").first.wait_for(state="detached", timeout=240_000)
    page.mouse.move(0, 0)
    driver.settle(page)
    page.screenshot(path=_PICTURES / "methods.png", clip={"x": 0, "y": 0, "width": 1366, "height": 684})


def main() -> None:
    with driver.serve() as server, driver.chromium() as browser:
        draw_all_methods(browser.new_page(viewport={"width": 1366, "height": 768}), server.url)

        page, frames = browser.new_page(viewport={"width": 1366, "height": 768}), []
        page.goto(server.url)
        driver.settle(page)
        for key in ["Home", *["ArrowRight"] * 10]:
            page.get_by_role("slider").press(key)
            page.wait_for_timeout(_FRAME_MS)
            frames.append(_shot(page))
        driver.click(page, "Recover the truth")
        page.get_by_text("The false arrow is gone").wait_for(timeout=120_000)
        page.get_by_role("button", name="Poke Ice cream").click()
        for _ in range(16):
            frames.append(_shot(page))
            page.wait_for_timeout(_FRAME_MS)
        first, *rest = (frame.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2) for frame in frames)
        first.save(
            _PICTURES / "start.gif",
            save_all=True,
            append_images=rest,
            duration=_FRAME_MS * 3 // 2,
            loop=0,
        )

        driver.click(page, "Try real data")
        page.get_by_text("does not describe this data").wait_for(timeout=120_000)
        page.mouse.move(0, 0)
        driver.settle(page)
        _shot(page).save(_PICTURES / "flights.png", optimize=True)
        draw_effect(browser.new_page(viewport={"width": _WIDTH, "height": 436}))


if __name__ == "__main__":
    main()
