"""Settings that take one value for every modeled group, or a value for each."""

from typing import Annotated, TypeVar

from pydantic import Discriminator, Tag

from pbrlib.settings.groups import GroupName

T = TypeVar("T")


def _form(value: object) -> str:
    return "[each]" if isinstance(value, dict) else "[all]"


ByGroup = Annotated[
    Annotated[T, Tag("[all]")] | Annotated[dict[GroupName, T], Tag("[each]")], Discriminator(_form)
]


def value_for(group: str, setting: T | dict[GroupName, T], otherwise: T) -> T:
    return setting.get(group, otherwise) if isinstance(setting, dict) else setting
