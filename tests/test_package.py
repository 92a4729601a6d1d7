"""The package as it is installed and documented."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import hvcore

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_importing_and_printing_load_no_plotting_or_dashboard():
    code = (
        "import sys; from hvcore import *; repr(worked_example()); "
        "print(*{'networkx', 'plotly', 'statsmodels', 'streamlit'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == ""


def write_a_log_and_its_neighbours():
    daily = pd.DataFrame({"Spend": [n * n % 7 for n in range(20)]}, pd.date_range("2024", periods=20))
    daily.to_csv("spending.csv")
    orders = daily.loc[daily.index.repeat(daily["Spend"] + 2)].set_axis(["Price"], axis=1)
    orders.assign(Total=9.5, Channel="web").to_csv("orders.csv")
    with pd.ExcelWriter("book.xlsx") as book:
        for sheet in ("rain", "river"):
            daily.to_excel(book, sheet_name=sheet)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```python" in page.read_text(encoding="utf-8")],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_the_examples_in_the_docs_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    prices = 5 + hvcore.simulate(hvcore.worked_example(), 300).x
    pd.DataFrame(prices, pd.date_range("1990", periods=300, freq="MS"), ["milk", "butter"]).to_csv(
        "prices.csv"
    )
    if page.name == "files.md":
        write_a_log_and_its_neighbours()
    variables = {}
    with_output = r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?"
    for example, shown in re.findall(with_output, page.read_text(encoding="utf-8"), re.DOTALL):
        exec(example, variables)
        printed = capsys.readouterr().out
        assert not shown or shown.strip() == printed.strip()
        assert all(promised in printed for promised in re.findall(r"# prints: (.*)", example))


def test_no_class_name_is_used_twice():
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "hvcore").rglob("*.py")]
    names = Counter(name for source in sources for name in re.findall(r"^class (\w+)", source, re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_docs_name_only_modules_that_exist():
    files = [
        path.as_posix()
        for top in ("hvcore", "pages", "benchmarks", "tests")
        for path in (ROOT / top).rglob("*.py")
    ]
    for page in PAGES:
        for name in re.findall(r"`((?:\w+/)+\w+\.py)`", page.read_text(encoding="utf-8")):
            assert any(file.endswith(f"/{name}") for file in files) or "shared" in name, (
                f"{page.name}: {name}"
            )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_docs_link_to_places_that_exist_and_cover_every_public_name():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            file = page.parent / (target or page.name)
            assert file.exists(), f"{page.name}: {target}"
            assert not anchor or anchor in anchors(file), f"{page.name}: {target}#{anchor}"
    reference = (ROOT / "docs" / "guide" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in hvcore.__all__ if f"`{name}" not in reference] == []
