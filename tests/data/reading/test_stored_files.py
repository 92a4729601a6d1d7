"""Workbooks, Parquet and archives, and the limits on all kinds of file."""

import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from benchmarks import oversized
from hvcore.data import AmbiguousInput, read_series
from hvcore.data.reading import limits
from hvcore.data.reading.cells import parquet, workbooks
from hvcore.data.reading.files import opening
from hvcore.data.reading.table import Column
from hvcore.support import isolation
from hvcore.support.errors import InputError

DAYS = [datetime.datetime(2020, 1, day) for day in (1, 2, 3)]
TABLE = [["date", "a", 2020], *([day, 1.234 + n, 7 * n * n] for n, day in enumerate(DAYS))]


def workbook(sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def archive(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, content in members.items():
            zipped.writestr(name, content)
    return file.getvalue()


def test_the_sheet_with_the_data_is_found_and_another_can_be_chosen():
    data = workbook(
        {"Notes": [["Version", 2]], "Data": [["Title"], [], *TABLE], "More": [["z"], [1.5], [0.5]]}
    )
    reading = read_series(data)
    assert reading.frame.to_dict("list") == {"a": [1.234, 2.234, 3.234], "2020": [0, 7, 28]}
    assert reading.frame.index.tolist() == DAYS
    assert reading.sheets == ("Notes", "Data", "More")
    assert read_series(data, sheet="More").frame["z"].tolist() == [1.5, 0.5]
    with pytest.raises(InputError, match="no sheet “Nope”"):
        read_series(data, sheet="Nope")


def test_stored_numbers_ignore_the_decimal_mark_of_numbers_stored_as_text():
    rows = [["year", "a", "b"], [2000, 1.234, "1,5"], [2001, 2.5, "1.000,5"]]
    assert read_series(workbook({"S": rows})).frame.to_dict("list") == {"a": [1.234, 2.5], "b": [1.5, 1000.5]}


def test_date_and_time_cells_are_joined():
    rows = [["Date", "Time", "v"], *([DAYS[0], datetime.time(hour), hour % 3] for hour in (0, 1, 2))]
    assert read_series(workbook({"S": rows})).frame.index[-1] == pd.Timestamp("2020-01-01 02:00")


def test_dates_across_a_sheet():
    rows = [[None, *DAYS], ["a", 1, 2, 4], ["Total", 5, 3, 1]]
    assert read_series(workbook({"S": rows})).frame.to_dict("list") == {"a": [1, 2, 4], "Total": [5, 3, 1]}


def test_a_sheet_of_unsplit_csv_lines():
    rows = [["year,a,b"], ["2000,1.5,2"], ["2001,2.5,7"]]
    assert read_series(workbook({"S": rows})).frame.to_dict("list") == {"a": [1.5, 2.5], "b": [2, 7]}


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-01-01", periods=4, name="when"),
        pd.date_range("2020-01-01", periods=4, freq="h", unit="ns", tz="Europe/Berlin"),
        pd.period_range("2020-01-01", periods=4, freq="Q"),
        pd.period_range("2020-01-01", periods=4, freq="W"),
    ],
)
def test_parquet(index):
    frame = pd.DataFrame(
        {"a": [1.234, np.nan, 1e-300, 4.0], "b": [1, 5, 2, 3], "c": "x", "d": [[1]] * 4}, index
    )
    result = read_series(frame.to_parquet()).frame
    np.testing.assert_array_equal(result, frame[["a", "b"]])
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index.tz_localize(None)
    assert result.index.tolist() == times.tolist()


def test_archives():
    table = "year,v\n2000,1.5\n2001,2.5\n"
    assert read_series(archive({"Metadata_1.csv": "x", "data.csv": table})).frame.shape == (2, 1)
    with pytest.raises(AmbiguousInput) as caught:
        read_series(archive({"a.csv": table, "b.csv": table}))
    assert list(caught.value.choices) == ["a.csv", "b.csv"]


@pytest.mark.parametrize(
    "data",
    [workbook({"S": TABLE}), pd.DataFrame({"a": np.arange(99.0)}).to_parquet()],
    ids=["xlsx", "parquet"],
)
def test_a_file_that_was_cut_short_is_refused(data):
    with pytest.raises(InputError, match="damaged"):
        read_series(data[: len(data) // 2])


def test_the_limits_are_at_least_the_promised_ones():
    assert limits.MAX_BYTES >= 100 * 2**20
    limits.check_shape(2_000_000, 10)
    names = ",".join(f"s{n}" for n in range(1000))
    values = np.random.default_rng(0).integers(0, 90, (3, 1000)) / 4
    text = "\n".join([names, *(",".join(map(str, row)) for row in values)])
    np.testing.assert_array_equal(read_series(text.encode()).frame, values)


def test_too_large_a_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_series(path)


def test_too_many_rows_or_columns():
    with pytest.raises(InputError, match="rows, and the limit"):
        read_series(b"1\n" * (limits.MAX_ROWS + 100))
    with pytest.raises(InputError, match="columns, and the limit"):
        read_series((b"1," * (limits.MAX_COLUMNS + 100) + b"\n") * 3)


def test_a_stray_cell_far_out_is_refused_before_the_sheet_is_built():
    data = workbook({"S": TABLE}, lambda book: book["S"].cell(1_048_576, 4000, 1))
    with pytest.raises(InputError, match="cells, and the limit"):
        read_series(data)


def test_an_almost_empty_sheet_is_refused():
    with pytest.raises(InputError, match="stray cells"):
        read_series(workbook({"S": TABLE}, lambda book: book["S"].cell(1_000_000, 50, 1)))


def spreadsheet(rows):
    """An OpenDocument file from (repeats down, repeats across, number) for each row."""
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{down}"><table:table-cell office:value-type="float" '
        f'office:value="{number}" table:number-columns-repeated="{across}"/></table:table-row>'
        for down, across, number in rows
    )
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<table:table table:name="S">{body}</table:table>',
        }
    )


def test_opendocument():
    assert read_series(spreadsheet([(2, 1, 1.5), (1, 1, 0.25)])).frame["column 1"].tolist() == [
        1.5,
        1.5,
        0.25,
    ]
    with pytest.raises(InputError, match="limit"):
        read_series(spreadsheet([(1_000_000, 90, 1.5)]))


def test_a_formatted_but_empty_cell_far_out_does_no_harm():
    def style(book):
        book["S"].cell(1_048_576, 4000).number_format = "0.00"

    assert read_series(workbook({"S": TABLE}, style)).frame.shape == (3, 2)


def test_what_unpacks_to_too_much_is_refused(monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 2**20)
    monkeypatch.setattr(parquet, "MAX_UNPACKED_BYTES", 2**20)
    monkeypatch.setattr(opening, "MAX_BYTES", 2**20)
    filler = b"1\n" * 2**20
    repeated = pd.DataFrame({"a": ["x" * 1000] * 5000}).to_parquet()
    for data in (
        archive({"xl/workbook.xml": filler}),
        archive({"a.csv": filler}),
        gzip.compress(filler),
        repeated,
    ):
        with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
            read_series(data)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [oversized.workbook, oversized.opendocument, lambda: oversized.parquet_prefixes(20_000)],
    ids=["xlsx", "ods", "parquet"],
)
def test_one_long_text_in_many_cells_ends_only_the_helper(monkeypatch, make):
    monkeypatch.setattr(isolation, "MOST_MEMORY", 2**29)
    with pytest.raises(InputError, match="more than fits in memory"):
        read_series(make())


def test_stored_numbers_are_never_written_out_as_text(monkeypatch):
    write = Column.text.func
    lengths = []
    monkeypatch.setattr(Column, "text", property(lambda column: lengths.append(len(column)) or write(column)))
    values = np.random.default_rng(0).normal(size=(5000, 3))
    np.testing.assert_array_equal(
        read_series(pd.DataFrame(values, columns=list("abc")).to_parquet()).frame, values
    )
    assert max(lengths) <= 1000


def test_running_out_of_memory_is_not_called_damage(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(parquet, "typed_table", fail)
    with pytest.raises(InputError, match="memory"):
        read_series(pd.DataFrame({"a": [1.5, 2]}).to_parquet())


def test_parquet_with_categories_and_durations():
    table = {"t": pd.to_timedelta([0, 2, 4], "s"), "v": [1.5, 4, 2], "sky": pd.Categorical(list("aba"))}
    frame = read_series(pd.DataFrame(table).to_parquet()).frame
    assert (frame.index.tolist(), frame["v"].tolist()) == ([0, 2, 4], [1.5, 4, 2])


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: archive({"xl/workbook.bin": b"x"}), {}, "Binary workbooks"),
        (lambda: workbook({"S": TABLE, "T": []}), {"sheet": "T"}, "“T”"),
        (lambda: archive({"a.png": b"x"}), {}, "holds no table"),
        (lambda: archive({"a.csv": "a\n1\n2"}), {"sheet": "b.csv"}, "no file “b.csv”"),
        (lambda: b"[[1, 2], [3], [4, 5]]", {}, "differ in length"),
        (lambda: pd.DataFrame({"a": []}).to_parquet(), {}, "no rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_container_without_a_table_says_so(make, options, message):
    with pytest.raises(InputError, match=message):
        read_series(make(), **options)
