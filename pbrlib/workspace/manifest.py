"""What a seal records. docs/audit.md describes the format."""

import hashlib
import json
import re
from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, ValidationError, model_validator

from pbrlib.errors import InputError, VerificationError
from pbrlib.settings.base import Section

FORMAT = 1
MOST_RECORD_BYTES = 10_000_000
"""Of a manifest, and of each file that is parsed to check one."""
_UNPORTABLE = r'[\\:?*"<>|\x00-\x1f]'
_NOT_ON_WINDOWS = (
    r"(?i)(^|/)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|/|$)|[. ](/|$)"
)
_PLACES = {
    "input": r"params\.yaml|calibration\.json|walk\.json|data/.+",
    "workflow": r"Snakefile|dvc\.yaml|rules/[^/]+\.smk|scripts/[^/]+\.py",
    "engine": r"seals/[^/]+/[^/]+",
    "result": r"(results|reports)/.+",
}
"""Anywhere else, Python or Snakemake could take an input for code, or a result for an input."""
WORKING = "working"
"""What stands for the unsealed state wherever a seal's name may be given."""


def valid_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9]+([._-][A-Za-z0-9]+)*", name) or len(name) > 64:
        raise ValueError(
            "use up to 64 letters and digits, joined by single dots, hyphens or underscores"
        )
    if name.casefold() in (WORKING, "head") or name.endswith(".lock"):
        raise ValueError("that name is reserved")
    return name


def portable(path: str) -> bool:
    """Whether Windows can store it. Asked only of new seals, since earlier ones must still open."""
    return not re.search(f"{_NOT_ON_WINDOWS}|{_UNPORTABLE}", path)


def inside(path: str) -> str:
    if re.search(_UNPORTABLE, path) or {"", ".", "..", ".git"} & set(path.casefold().split("/")):
        raise ValueError(f"{path!r} is not a path inside the workspace")
    return path


RelativePath = Annotated[str, AfterValidator(inside)]
_Word = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._+!-]*$")]


class Stored(Section):
    role: Literal["input", "workflow", "engine", "result"]
    stage: str | None = None
    """That made a result."""
    size: int = Field(ge=0)
    sha256: str
    md5: Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")] | None = None
    """Its address in DVC's storage. A file without one is in git."""


class Engine(Section):
    version: str
    source_sha256: str
    wheel: RelativePath
    python: _Word
    platform: str
    requirements: dict[_Word, _Word]


class Manifest(Section):
    format: Literal[1] = 1
    name: Annotated[str, AfterValidator(valid_name)]
    company: str
    synthetic: bool
    valuation_date: date
    minimum_reserve: float
    sealed_by: str
    sealed_at: datetime
    reason: str | None
    seed: int
    waivers: dict[str, str]
    """Each failed check, and why it was waived."""
    engine: Engine
    tables: list[dict[str, str]]
    files: Annotated[dict[RelativePath, Stored], Field(max_length=100_000)]
    """Results come in the order of their stages."""

    _content: bytes | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _files_are_in_their_places(self) -> Self:
        for path, stored in self.files.items():
            if not re.fullmatch(_PLACES[stored.role], path):
                raise ValueError(f"a seal holds no {stored.role} at {path}")
        return self

    def paths(self, *roles: str) -> list[str]:
        return [path for path, stored in self.files.items() if stored.role in roles]

    def as_bytes(self) -> bytes:
        """The very bytes that it was read from, if it was read."""
        return self._content or self.model_dump_json(indent=1).encode() + b"\n"

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.as_bytes()).hexdigest()


def manifest_path(name: str) -> str:
    return f"seals/{name}/manifest.json"


def parse_manifest(content: bytes, where: str) -> Manifest:
    try:
        version = json.loads(content)["format"]
        if isinstance(version, int) and version > FORMAT:
            raise InputError(f"{where} has format {version}, which needs a later pbrlib")
        manifest = Manifest.model_validate_json(content)
        manifest._content = content
        return manifest
    except ValidationError as error:
        first = error.errors()[0]
        reason = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".removeprefix(": ")
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, RecursionError):
        reason = "it is not a manifest's JSON"
    raise VerificationError(f"the manifest of {where} is damaged: {reason}")
