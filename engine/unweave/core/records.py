"""Frozen dataclasses to and from JSON or TOML, with every value checked against its field's type."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from unweave.core.limits import check_count

Record = TypeVar("Record")
INLINE = {"inline": True}  # the metadata of a field whose own fields are stored beside the others
_LARGEST = 1e15  # of any number: beyond it, floats no longer hold every whole one
_type_hints = cache(get_type_hints)


def as_entries(value: Any) -> Any:
    if is_dataclass(value):
        entries: dict[str, Any] = {}
        for each in fields(value):
            inner = as_entries(getattr(value, each.name))
            entries |= inner if each.metadata == INLINE else {each.name: inner}
        return entries
    if isinstance(value, Mapping):
        return {key: as_entries(item) for key, item in value.items()}
    return tuple(map(as_entries, value)) if isinstance(value, tuple) else value


def from_entries(kind: type[Record], entries: Any) -> Record:
    """Entries that are missing take their defaults. Raises ValueError, naming the entry, for any that do not fit."""
    return _convert(kind, entries, kind.__name__.lower())


def _convert(kind: Any, value: Any, name: str) -> Any:
    origin = get_origin(kind)
    parts = get_args(kind)
    if isinstance(value, str | list | dict):
        check_count("characters in one text" if isinstance(value, str) else "entries in one list", len(value))
    if type(value) in (int, float) and not abs(value) < _LARGEST:
        raise ValueError(f"{name} cannot be NaN, or beyond {_LARGEST:g}")
    if origin is UnionType:
        return None if value is None and NoneType in parts else _convert(parts[0], value, name)
    if origin is tuple and isinstance(value, list):
        kinds = parts[:1] * len(value) if parts[-1] is ... else parts
        if len(kinds) == len(value):
            return tuple(_convert(each, item, name) for each, item in zip(kinds, value, strict=True))
    elif origin is Mapping and isinstance(value, dict):
        return {parts[0](key): _convert(parts[1], item, name) for key, item in value.items()}
    elif isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        hints = _type_hints(kind)
        value = dict(value)
        for each in (each for each in fields(kind) if each.metadata == INLINE and each.name not in value):
            value[each.name] = {key: value.pop(key) for key in _type_hints(hints[each.name]) if key in value}
        if unknown := value.keys() - hints.keys():
            raise ValueError(f"{name} has the unknown entry {min(unknown)!r}")
        needed = {f.name for f in fields(kind) if f.default is MISSING and f.default_factory is MISSING}
        nulls = {key: None for key in needed if NoneType in get_args(hints[key])}  # TOML has no null
        try:
            return kind(**{key: _convert(hints[key], item, key) for key, item in (nulls | value).items()})
        except TypeError as error:
            raise ValueError(
                f"{name} lacks the entry {min(needed - nulls.keys() - value.keys(), default='')!r}"
            ) from error
    elif kind is float and type(value) in (int, float):
        return float(value)
    elif kind is not float and type(value) is kind:
        return value
    shown = (
        f"that {'list' if isinstance(value, list) else 'table'}"
        if isinstance(value, list | dict)
        else repr(str(value)[:40])
    )
    raise ValueError(f"{name} cannot be {shown}")
