"""Sections of a scenario whose `type` key chooses among laws, this package's or another's."""

import importlib
from typing import Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import core_schema

from asteroid_gnc.core.settings import SettingError, Settings, setting, suggest


class Choice(Settings):
    """The settings of one kind in a registry."""

    type: str = setting("", None, "The name of the kind")


class Registry:
    """Names to settings classes, imported on use. Annotate a field with it to accept any of them."""

    def __init__(self, entry_point_group: str, built_in: dict[str, str]) -> None:
        self._group = entry_point_group
        self._built_in = built_in

    def names(self) -> list[str]:
        return list({**self._built_in, **self._installed()})

    def built_in_names(self) -> list[str]:
        return list(self._built_in)

    def settings_class(self, name: str) -> type[Choice]:
        target = self._built_in.get(name) or self._installed().get(name)
        if target is None:
            raise SettingError("type", f"unknown type {name!r}; {suggest(name, self.names())}")
        module, _, attribute = target.partition(":")
        try:
            found: type[Choice] = getattr(importlib.import_module(module), attribute)
        except (ImportError, AttributeError) as error:
            raise SettingError("type", f"cannot load {name!r} from {target}: {error}") from error
        return found

    def validate(self, given: Any) -> Choice:
        if isinstance(given, Choice):
            return given
        section = {"type": given} if isinstance(given, str) else given
        if not isinstance(section, dict) or not isinstance(section.get("type"), str):
            raise ValueError(f"needs a 'type', one of {', '.join(self.names())}")
        return self.settings_class(section["type"]).model_validate(section)

    def _installed(self) -> dict[str, str]:
        from importlib.metadata import entry_points

        return {entry.name: entry.value for entry in entry_points(group=self._group)}

    def __get_pydantic_core_schema__(self, _source: Any, _handler: GetCoreSchemaHandler) -> Any:
        as_mapping = core_schema.plain_serializer_function_ser_schema(
            lambda section, info: section.model_dump(mode=info.mode), info_arg=True
        )
        return core_schema.no_info_plain_validator_function(self.validate, serialization=as_mapping)

    def __get_pydantic_json_schema__(self, _schema: Any, handler: GetJsonSchemaHandler) -> Any:
        options = []
        for name in self._built_in:
            kind = self.settings_class(name)
            kind.model_rebuild()
            own = handler(kind.__pydantic_core_schema__)
            options.append({"allOf": [own], "properties": {"type": {"const": name}}})
        return {"anyOf": [{"enum": list(self._built_in)}, *options]}
