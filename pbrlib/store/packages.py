"""The installed packages that others need, at any depth."""

from collections.abc import Iterable
from functools import cache
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

_version = cache(metadata.version)


@cache
def _needs(name: str, extra: str) -> set[tuple[str, str]]:
    return {
        (canonicalize_name(need.name), own)
        for need in map(Requirement, metadata.requires(name) or ())
        if need.marker is None or need.marker.evaluate({"extra": extra})
        for own in ("", *need.extras)
    }


def versions_with_needs(names: Iterable[str]) -> dict[str, str]:
    seen = {(str(canonicalize_name(name)), "") for name in names}
    pending = list(seen)
    while pending:
        found = _needs(*pending.pop()) - seen
        seen |= found
        pending += found
    return {name: _version(name) for name, extra in sorted(seen) if not extra}
