"""Small files that unpack hugely. The tests and the dashboard's benchmark both use them."""

import io
import json
import zipfile
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

_LONG = "x" * 32_000
_SHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def _zipped(members: Mapping[str, Iterable[bytes]]) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in members.items():
            with archive.open(name, "w", force_zip64=True) as member:
                member.writelines(pieces)
    return file.getvalue()


def _parquet(columns: Mapping[str, object], **options: object) -> bytes:
    pq.write_table(pa.table(columns), file := io.BytesIO(), compression="zstd", store_schema=False, **options)
    return file.getvalue()


def workbook() -> bytes:
    """One text of 32,000 characters in 200,000 cells."""
    openpyxl.Workbook().save(file := io.BytesIO())
    with zipfile.ZipFile(file) as empty:
        members = {name: [empty.read(name)] for name in empty.namelist()}
    row = "<row>" + '<c t="s"><v>0</v></c>' * 10 + "</row>"
    sheet = f'<worksheet xmlns="{_SHEET}"><sheetData>{row * 20_000}</sheetData></worksheet>'
    members["xl/worksheets/sheet1.xml"] = [sheet.encode()]
    members["xl/sharedStrings.xml"] = [f'<sst xmlns="{_SHEET}"><si><t>{_LONG}</t></si></sst>'.encode()]
    return _zipped(members)


def opendocument() -> bytes:
    """The same, by repeating one cell."""
    cell = f'<table:table-cell office:value-type="string" table:number-columns-repeated="10"><text:p>{_LONG}'
    cell += "</text:p></table:table-cell>"
    row = f'<table:table-row table:number-rows-repeated="20000">{cell}</table:table-row>'
    return _zipped(
        {
            "mimetype": [b"application/vnd.oasis.opendocument.spreadsheet"],
            "META-INF/manifest.xml": [b"<manifest:manifest/>"],
            "content.xml": [f'<table:table table:name="S">{row}</table:table>'.encode()],
        }
    )


def parquet_dictionary() -> bytes:
    return _parquet({"a": pa.DictionaryArray.from_arrays(np.zeros(200_000, np.int32), [_LONG])})


def parquet_prefixes(cells: int = 200_000) -> bytes:
    """Each text is stored as the one before, with no change."""
    text = pa.chunked_array([pa.array([_LONG] * 1000)] * (cells // 1000))
    return _parquet({"a": text}, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY")


def parquet_floats() -> bytes:
    """A valid table of 58 million numbers."""
    values = pa.array(np.resize(np.random.default_rng(0).normal(size=200), 2_900_000))
    return _parquet({f"s{n}": values for n in range(20)})


def numpy_zeros() -> bytes:
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (2**27 + 1,)}
    )
    return _zipped({"0.npy": [header.getvalue(), *[bytes(2**24)] * 64, bytes(8)]})


def _workspace(members: Mapping[str, Iterable[bytes]]) -> bytes:
    manifest = {"format": "hidden-var-lab", "version": 1, "settings": {}, "results": {"items": {}}}
    data = {"data": {"type": "member", "name": "0.parquet"}}
    return _zipped({"workspace.json": [json.dumps(manifest | data).encode()], **members})


def workspace_text() -> bytes:
    return _workspace({"0.parquet": [parquet_dictionary()]})


def workspace_manifest() -> bytes:
    """Empty lists, each of which takes 20 times its size once it is parsed."""
    return _workspace({"workspace.json": [b"[", *[b"[]," * 2**20] * 100, b"0]"]})


DATA_FILES: list[Callable[[], bytes]] = [
    workbook,
    opendocument,
    parquet_dictionary,
    parquet_prefixes,
    parquet_floats,
    numpy_zeros,
]
WORKSPACES: list[Callable[[], bytes]] = [workspace_text, workspace_manifest]
