"""One table, saved by other programs."""

import bz2
import gzip
import io
import json
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from scipy.io import savemat

from hvcore.data import read_series
from hvcore.support.errors import InputError

DAYS = pd.date_range("2021-03-01", periods=6, name="date")
FRAME = pd.DataFrame({"rain": [0.5, 2.25, np.nan, 1.125, 7.0, 3.5], "flow": [3.0, 1, 4, 1, 5, 9]}, DAYS)
FLAT = FRAME.reset_index()
TEXTUAL = FLAT.assign(date=DAYS.strftime("%Y-%m-%d"))
RECORDS = json.loads(TEXTUAL.to_json(orient="records"))
COLUMNS = {name: [record[name] for record in RECORDS] for name in FLAT}


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def parquet(table, **options):
    return written(lambda file: pq.write_table(table, file, **options))


def assert_is_the_table(data):
    frame = read_series(data.encode() if isinstance(data, str) else data).frame
    assert (list(frame), frame.index.tolist()) == (list(FRAME), DAYS.tolist())
    np.testing.assert_array_equal(frame, FRAME)


ARROW = pa.Table.from_pandas(TEXTUAL)
DATENUMS = np.array([day.toordinal() + 366.0 for day in DAYS])
FILES = {
    **{f"bzip2 -{level}": bz2.compress(FRAME.to_csv().encode(), level) for level in (1, 5, 9)},
    **{
        f"Parquet, {encoding}": parquet(ARROW, use_dictionary=False, column_encoding={"date": encoding})
        for encoding in ("DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", "PLAIN")
    },
    **{
        f"Parquet with {kind} IDs": parquet(
            ARROW.append_column("id", pa.array([b"\xff" * 15 + bytes([n]) for n in range(6)], kind))
        )
        for kind in (pa.binary(), pa.binary(16), pa.uuid())
    },
    "Parquet in gzip": gzip.compress(FRAME.to_parquet()),
    **{
        f"Stata {version}": written(
            lambda file, v=version: FRAME.to_stata(file, version=v, convert_dates={"date": "td"})
        )
        for version in (114, 118)
    },
    "MATLAB vectors": written(
        lambda file: savemat(file, {"date": DATENUMS, **FRAME.to_dict("list"), "fs": 1.0})
    ),
    "MATLAB matrix in a struct": written(
        lambda file: savemat(
            file, {"s": {"date": DATENUMS, "x": FRAME.to_numpy(), "names": list(FRAME)}}, do_compression=True
        )
    ),
    "NumPy records": written(lambda file: np.save(file, FRAME.to_records())),
    "NumPy vectors": written(
        lambda file: np.savez_compressed(file, **{name: FLAT[name].to_numpy() for name in FLAT})
    ),
    **{
        f"JSON {o}": FRAME.to_json(orient=o, date_format="iso")
        for o in ("columns", "index", "split", "table")
    },
    "JSON by milliseconds": json.dumps(
        {name: {t.value // 10**6: v for t, v in FRAME[name].items()} for name in FRAME}
    ),
    "JSON by row numbers": TEXTUAL.to_json(),
    "JSON records": json.dumps(RECORDS),
    "JSON Lines": TEXTUAL.to_json(orient="records", lines=True),
    "JSON columns, nested": json.dumps({"latitude": 52.5, "units": {"rain": "mm"}, "daily": COLUMNS}),
    "JSON after a page of details": json.dumps([{"page": 1, "pages": 1}, RECORDS]),
    "JSON rows": json.dumps([list(FLAT), *(list(record.values()) for record in RECORDS)]),
    "JSON rows with names": json.dumps({"columns": list(FLAT), "data": [list(r.values()) for r in RECORDS]}),
}


@pytest.mark.parametrize("name", FILES)
def test_the_table_reads_back(name):
    assert_is_the_table(FILES[name])


@pytest.mark.parametrize("compress", [False, True])
def test_spss_with_a_declared_missing_value(tmp_path, compress):
    table = FLAT.assign(date=DAYS.date).fillna({"rain": 6})
    pyreadstat.write_sav(table, tmp_path / "a.sav", missing_ranges={"rain": [6]}, compress=compress)
    assert_is_the_table((tmp_path / "a.sav").read_bytes())


def test_bytes_can_tell_trials_apart():
    table = pa.concat_tables(
        ARROW.append_column("subject", pa.array([mark] * 6)) for mark in (b"\xff", b"\xfe")
    )
    assert read_series(parquet(table)).frame.index.levshape == (2, 6)


def test_a_matrix_has_time_along_its_longer_side_unless_told():
    values = np.random.default_rng(0).normal(size=(40, 3))
    for array in (values, values.T, values.astype(">f8")):
        np.testing.assert_array_equal(
            read_series(written(lambda file, a=array: np.save(file, a))).frame, values
        )
    assert read_series(written(lambda file: np.save(file, values.T)), layout="columns").frame.shape == (3, 40)


def test_the_largest_array_is_read_and_another_can_be_chosen():
    rng = np.random.default_rng(0)
    data = written(lambda file: np.savez(file, small=rng.normal(size=(5, 2)), large=rng.normal(size=(9, 2))))
    assert (len(read_series(data).frame), read_series(data).sheets) == (9, ("small", "large"))
    assert len(read_series(data, sheet="small").frame) == 5


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pickle.dumps(Trap()), "a pickle"),
        (written(lambda file: np.save(file, np.array([Trap(), Trap()]))), "pickled"),
        (written(lambda file: np.savez(file, a=np.array([Trap(), Trap()]))), "pickled"),
        (written(lambda file: np.save(file, np.ones((2, 3, 4)))), "3 dimensions"),
        (written(lambda file: np.save(file, np.arange(9) * 1j)), "complex"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (FILES["Stata 118"][:500], "no readable Stata file"),
        (FILES["MATLAB vectors"][:200], "no readable MATLAB file"),
        (b"$FL2" + bytes(300), "no readable SPSS file"),
        (FILES["JSON records"][:-30].encode(), "cut short"),
        (b'{"a": [1, 2, 3], "b": [1, 2]}', "differ in length"),
        (b'{"a":' * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        read_series(data)
