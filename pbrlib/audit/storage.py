"""DVC's stored files, fetched by address without touching the workspace or its cache."""

import shutil
from functools import cached_property
from pathlib import Path
from typing import Any

from pbrlib.audit.git import Git
from pbrlib.audit.repository import open_repository
from pbrlib.errors import StageError


def _in_cache(workspace: Path, md5: str) -> Path:
    return workspace / ".dvc" / "cache" / "files" / "md5" / md5[:2] / md5[2:]


def remote_failure(doing: str, error: Exception) -> StageError:
    advice = ' For S3, run: pip install "pbrlib[s3]"' if "dvc-s3" in str(error) else ""
    return StageError(f"cannot {doing} the DVC remote: {error}{advice}")


def has_remote(repository: Any) -> bool:
    return bool(repository.config["core"].get("remote"))


class Storage:
    """The workspace's cache, then its remote, then the cache of a folder that it was cloned from."""

    def __init__(self, root: Path) -> None:
        self._root = root

    @cached_property
    def _databases(self) -> tuple[Any, Any]:
        with open_repository(self._root) as repository:
            remote = repository.cloud.get_remote_odb() if has_remote(repository) else None
            return repository.cache.local, remote

    def fetch(self, md5: str, target: Path) -> bool:
        """False where none of them has it."""
        if not (local := _in_cache(self._root, md5)).is_file():
            try:
                for database in filter(lambda found: found is not None, self._databases):
                    if database.exists(md5):
                        with (
                            database.fs.open(database.oid_to_path(md5), "rb") as source,
                            target.open("wb") as file,
                        ):
                            shutil.copyfileobj(source, file)
                        return True
            # Each kind of remote raises its own library's errors.
            except Exception as error:
                raise remote_failure("read", error) from None
            origin = Git(self._root).ask("remote", "get-url", "origin") or b""
            local = _in_cache(self._root / origin.decode().strip(), md5)
        if local.is_file():
            shutil.copyfile(local, target)
        return target.is_file()
