"""The columns' names, and their encodings."""

import pytest

from hvcore.data import AmbiguousInput, read_series
from tests.data.reading.helpers import read


@pytest.mark.parametrize(
    "names",
    [
        ["**b**", "![i](x.png)", "<b>x</b>", "$x^2$", "=SUM(A1)", ":red[x]"],
        ["1", "2.50", "007", "1e3", "-4"],
        ["NA", "null", "nan"],
    ],
)
def test_names_stay_as_typed(names):
    rows = [f"2020-01-0{day}," + ",".join([f"{day}.5"] * len(names)) for day in (1, 2, 3)]
    assert list(read("date," + ",".join(names), *rows).frame.columns) == names


def test_names_that_partly_look_like_numbers_need_no_date_column():
    assert list(read("1,2.5,x", "0.5,3,4", "1.5,1,2", "0.25,7,3").frame.columns) == ["1", "2.5", "x"]


def test_repeated_and_blank_names():
    frame = read("year,a,a,a (2),", "2000,1,2,3,4", "2001,5,6,7,9").frame
    assert list(frame.columns) == ["a", "a (3)", "a (2)", "column 5"]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Température °C"),
        ("cp1252", "Größe €"),
        ("mac_roman", "Größe März"),
        ("cp850", "Größe März"),
        ("cp1250", "Przepływ średni"),
        ("cp1251", "Средняя температура воздуха"),
        ("cp932", "平均気温の合計"),
        ("utf-32", "温度"),
    ],
)
def test_encodings(encoding, name):
    assert list(read_series(f"year;{name}\n2000;1\n2001;5\n".encode(encoding)).frame.columns) == [name]


def named_in(encoding, name, /, **options):
    return read_series(f"year;{name}\n2000;1\n2001;5\n".encode(encoding), **options)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        (encoding, name)
        for encoding, names in {
            "gbk": "价格 成交量 温度",
            "cp932": "始値 降水量 データ",
            "cp949": "가격 거래량",
            "big5": "價格 溫度",
            "cp1250": "Wartość Sprzedaż Čas Měsíc Idő Temperatură",
            "cp1254": "Sıcaklık Değer Yağış",
            "cp1255": "מחיר טמפרטורה",
            "cp866": "Цена Объем расход",
            "cp1251": "Цена ВВП",
            "cp1253": "Τιμή",
            "cp1256": "السعر",
        }.items()
        for name in names.split()
    ],
)
def test_a_short_name_is_right_or_among_the_candidates(encoding, name):
    try:
        chosen = named_in(encoding, name).guesses["encoding"]
    except AmbiguousInput as question:
        (chosen,) = (choice for choice, words in question.choices.items() if f"“{name}”" in words)
    assert list(named_in(encoding, name, encoding=chosen).frame) == [name]


@pytest.mark.parametrize("name", ["Año", "Preço", "Nedbør", "Été", "Quantità", "Cœur", "µg/m³", "°C", "£"])
def test_a_western_name_needs_no_question(name):
    assert list(named_in("cp1252", name).frame) == [name]


def test_an_encoding_that_touches_no_name_needs_no_question():
    assert list(read_series("# 价格\nyear;a\n2000;1\n2001;5\n".encode("gbk")).frame) == ["a"]
