"""A null in a saved workspace is refused when it opens, and does not wait for an export."""

import io
import json
import zipfile
from pathlib import Path

import pytest

from hvcore import InputError
from hvcore.workspace import saved
from hvcore.workspace.nulls import has_stray_null


@pytest.mark.parametrize("field", ["title", "notes", "preparation", "average", "methods", "start"])
def test_a_null_field_is_refused(field):
    def nulled(record):
        return record | {field: None} if field in record else record

    with (
        zipfile.ZipFile(Path(__file__).with_name("version_4.hvlab")) as archive,
        zipfile.ZipFile(changed := io.BytesIO(), "w") as copy,
    ):
        for name in archive.namelist():
            content = archive.read(name)
            is_manifest = name == "workspace.json"
            copy.writestr(
                name, json.dumps(json.loads(content, object_hook=nulled)) if is_manifest else content
            )
    with pytest.raises(InputError, match="damaged"):
        saved.load(changed.getvalue())


def test_nulls_are_sought_inside_containers():
    assert has_stray_null(("a", None), tuple[str, ...] | None)
    assert has_stray_null({"a": [None]}, dict[str, list[int]])
    assert not has_stray_null(("a", None), tuple[str, int | None])
    assert not has_stray_null(None, tuple[str, ...] | None)
