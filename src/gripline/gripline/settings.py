"""Checked, immutable configuration: the base of vehicle files and of every node's parameters."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from gripline.errors import InputError, suggestion

S = TypeVar("S", bound="Settings")


class Settings(BaseModel):
    """Values with a range and a description each. `None` means: derive it from the vehicle."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_truth_as_number(cls, value: Any, info: ValidationInfo) -> Any:
        # YAML reads "yes" and "off" as booleans, which would pass for 1 and 0.
        kind = cls.model_fields[info.field_name or ""].annotation
        if isinstance(value, bool) and bool not in (kind, *get_args(kind)):
            raise ValueError(f"got the truth value {str(value).lower()}, which does not fit here")
        return value

    @classmethod
    def parse(cls: type[S], values: Any, file: str | PathLike[str] = "", prefix: str = "") -> S:
        """Check `values`; raise one `InputError` that names the file, the key and the cause."""
        try:
            return cls.model_validate(values)
        except ValidationError as invalid:
            # A misspelt key also shows up as a missing one, and the misspelling is the cause.
            first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
            place = ".".join(str(part) for part in (prefix, *first["loc"]) if part != "")
            raise InputError(_cause(cls, first), file, place) from None

    def changed(self: S, changes: Mapping[str, Any], file: str = "", prefix: str = "") -> S:
        """A checked copy with new values, given by dotted key."""
        return self.parse(merged(self.model_dump(), changes), file, prefix)


def given(value: float | None, default: Any) -> Any:
    """`value`, or `default` where it was left unset."""
    return default if value is None else value


def merged(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of nested `values` with `changes` applied, each under its dotted key."""
    result = copy.deepcopy(dict(values))
    for key, value in changes.items():
        *sections, name = key.split(".")
        target = result
        for section in sections:
            if target.get(section) is None:
                target[section] = {}
            target = target[section]
            if not isinstance(target, dict):
                raise InputError(f"'{section}' is a value and has no keys", place=key)
        target[name] = value
    return result


def dotted(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested `values` as one level of dotted keys."""
    flat = {}
    for key, value in values.items():
        name = f"{prefix}{key}"
        flat.update(dotted(value, f"{name}.") if isinstance(value, dict) else {name: value})
    return flat


def by_single_key(changes: Mapping[str, Any]) -> dict[str, Any]:
    """`changes` with each section split into its keys, so that its other keys keep their values."""
    single: dict[str, Any] = {}
    for key, value in changes.items():
        single |= dotted({key: value}) or {key: value}  # `{}` empties a section on purpose
    return single


def _cause(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        *sections, key = error["loc"]
        for section in sections:
            if section in model.model_fields:
                model = _model_in(model.model_fields[section].annotation) or model
        return f"unknown key; {suggestion(str(key), model.model_fields)}"
    if error["type"] == "missing":
        return "this key is required"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    found = _brief(error["input"])
    if error["type"] == "model_type":
        return f"expected keys with values, got {found}"
    return f"{error['msg'].replace('Input should', 'must')}, got {found}"


def _brief(value: Any) -> str:
    return f"a {type(value).__name__}" if isinstance(value, list | dict) else f"{value!r:.60}"


def _model_in(annotation: Any) -> type[BaseModel] | None:
    for argument in get_args(annotation):
        if model := _model_in(argument):
            return model
    is_model = isinstance(annotation, type) and BaseModel in getattr(annotation, "__mro__", ())
    return annotation if is_model else None
