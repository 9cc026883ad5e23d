"""Settings without some of their entries."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from pbrlib.settings.model import Settings

Place = Sequence[str | int]
"""A setting's keys, from the top level down."""


def _removed(section: Any, place: Place) -> Any:
    key, *rest = place
    if isinstance(section, BaseModel):
        field = type(section).model_fields[str(key)]
        own = (
            _removed(getattr(section, str(key)), rest)
            if rest
            else field.get_default(call_default_factory=True)
        )
        return section.model_copy(update={str(key): own})
    kept = dict(section if isinstance(section, dict) else enumerate(section))
    if rest:
        kept[key] = _removed(kept[key], rest)
    else:
        del kept[key]
    return kept if isinstance(section, dict) else tuple(kept.values())


def without(settings: Settings, places: Sequence[Place]) -> Settings:
    """As if these had never been set, so that no report cites one as used."""
    # From the last, so that a list's earlier entries keep their numbers.
    for place in sorted(
        places, key=lambda place: [(isinstance(k, int), k) for k in place], reverse=True
    ):
        settings = _removed(settings, place)
    treaties = {
        name: own.model_copy(
            update={
                "plans": tuple(p for p in own.plans if p in settings.plans),
                "net_of": tuple(other for other in own.net_of if other in settings.reinsurance),
            }
        )
        for name, own in settings.reinsurance.items()
    }
    return settings.model_copy(update={"reinsurance": treaties})


def holders(content: Any, name: str) -> Iterator[tuple[dict[str, Any], str]]:
    """Each dictionary that holds a setting such as plans.*.expenses, with its last key.

    ``content`` is the settings, or their plain form.
    """
    key, _, rest = name.partition(".")
    own = vars(content) if isinstance(content, BaseModel) else content
    if not rest:
        yield own, key
    for part in (own.values() if key == "*" else [own[key]]) if rest else ():
        yield from holders(part, rest)
