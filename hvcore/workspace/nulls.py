"""Whether a value from a saved workspace has a null where its record's annotation allows none."""

from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints


@cache
def field_types(record: type) -> dict[str, Any]:
    return get_type_hints(record)


def has_stray_null(value: Any, annotation: Any) -> bool:
    """Tuples, lists and mappings are searched too. A record inside them answers for itself."""
    if annotation is Any:
        return False
    parts = get_args(annotation)
    if get_origin(annotation) in (Union, UnionType):
        if value is None:
            return NoneType not in parts
        return all(has_stray_null(value, part) for part in parts if part is not NoneType)
    if not parts or not isinstance(value, tuple | list | dict):
        return value is None
    if isinstance(value, dict):
        return any(has_stray_null(item, parts[-1]) for item in value.values())
    if get_origin(annotation) is tuple and Ellipsis not in parts:
        return any(map(has_stray_null, value, parts))
    return any(has_stray_null(item, parts[0]) for item in value)
