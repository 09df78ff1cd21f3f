"""Frozen values whose keys come from users."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from routebound.base.errors import InputError, suggest


class Checked(BaseModel):
    """A pydantic model that reports a wrong key or value as an `InputError`."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        arbitrary_types_allowed=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    def __init__(self, **keys: Any) -> None:
        for key, value in keys.items():
            field = type(self).model_fields.get(key)
            if isinstance(value, bool) and field and "bool" not in str(field.annotation):
                raise InputError(f"{key} = {str(value).lower()}: it is not a true/false key")
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(_explain(error, type(self))) from None

    def __getstate__(self) -> dict[Any, Any]:
        """The keys alone. What is worked out from them can be so again."""
        keys = {key: getattr(self, key) for key in type(self).model_fields}
        return super().__getstate__() | {"__dict__": keys}

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some keys changed."""
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return type(self)(**given | changes)


def _explain(error: ValidationError, model: type[BaseModel]) -> str:
    faults = error.errors()
    # A mistyped key also shows up as a missing one, and the typo is the better message.
    fault = min(faults, key=lambda fault: fault["type"] != "extra_forbidden")
    if not fault["loc"]:
        return str(fault.get("ctx", {}).get("error", fault["msg"]))
    key = str(fault["loc"][0])
    if fault["type"] == "extra_forbidden":
        return f"unknown key '{key}'; {suggest(key, model.model_fields)}"
    if fault["type"] == "missing":
        return f"key '{key}' is missing; give it a value"
    wishes = dict.fromkeys(
        other["msg"].removeprefix("Input should be ").removeprefix("Value error, ").split(", u")[0]
        for other in faults
        if other["loc"][:1] == fault["loc"][:1]
    )
    return f"{key} = {fault['input']!r}: it should be {' or '.join(wishes)}"
