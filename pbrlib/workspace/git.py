"""The git repository of a workspace."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path

from pbrlib.errors import InputError, StageError, VerificationError

WHO = (
    'a seal records who made it, and git does not know who you are. Add --by "Your Name '
    '<you@example.com>", or run once:\n  git config --global user.name "Your Name"\n'
    "  git config --global user.email you@example.com"
)


def person_named(text: str) -> dict[str, str]:
    """The environment in which git takes this for its user."""
    if not (found := re.fullmatch(r"\s*([^<>\s][^<>]*?)\s*<([^<>\s]+)>\s*", text)):
        raise InputError(
            f'{text!r}: give a name and an address, as in "Your Name <you@example.com>"'
        )
    parts = {"NAME": found[1], "EMAIL": found[2]}
    return {f"GIT_{role}_{k}": v for role in ("AUTHOR", "COMMITTER") for k, v in parts.items()}


class Git:
    """Through the git program."""

    def __init__(self, root: Path) -> None:
        self._program, self.root = shutil.which("git") or "git", root

    def _run(
        self, *arguments: str, given: bytes, **variables: str
    ) -> "subprocess.CompletedProcess[bytes]":
        return subprocess.run(
            [self._program, "--literal-pathspecs", *arguments],
            cwd=self.root,
            input=given,
            capture_output=True,
            env=os.environ | variables,
        )

    def ask(self, *arguments: str) -> bytes | None:
        """None where git says no."""
        done = self._run(*arguments, given=b"")
        return None if done.returncode else done.stdout

    def do(self, *arguments: str, given: bytes = b"", **variables: str) -> str:
        done = self._run(*arguments, given=given, **variables)
        if done.returncode:
            raise StageError(
                f"git {arguments[0]} failed: {done.stderr.decode(errors='replace').strip()}"
            )
        return done.stdout.decode().strip()

    def create(self) -> None:
        self.do("init", "--quiet", "--initial-branch=main")

    def blob(self, revision: str, path: str) -> bytes | None:
        """None where it is missing or damaged."""
        return self.ask("cat-file", "blob", f"{revision}:{path}")

    def lacks(self, revision: str, path: str) -> bool:
        """Whether the revision can be read, and has no such file."""
        return self.ask("ls-tree", "--name-only", revision, path) == b""

    def commit_text(self, revision: str) -> bytes:
        return self.ask("cat-file", "commit", revision) or b""

    def check_out(self, paths: Iterable[str]) -> None:
        self.do("checkout-index", "--force", "--", *paths)

    def restore_tag(self, name: str, revision: str, message: str) -> None:
        person = dict.fromkeys(("GIT_COMMITTER_NAME", "GIT_COMMITTER_EMAIL"), "pbr")
        options = ["--annotate", "--no-sign", "--file=-", name, revision]
        self.do("tag", *options, given=message.encode(), **person)

    def excludes(self) -> tuple[Path, str] | None:
        """The repository's private list of what to ignore, and this folder's place in it."""
        if not (found := self.ask("rev-parse", "--git-path", "info/exclude", "--show-prefix")):
            return None
        listing, folder = os.fsdecode(found).split("\n")[:2]
        return self.root / listing, folder

    def tags(self) -> list[str]:
        return self.do("tag", "--list").split() if (self.root / ".git").exists() else []

    def setting(self, name: str, kind: str | None = None) -> str:
        found = self.ask("config", *([f"--type={kind}"] if kind else []), "--get", name)
        return os.fsdecode(found or b"").strip()

    def has_a_signing_key(self) -> bool:
        named = map(self.setting, ("user.signingKey", "gpg.ssh.defaultKeyCommand"))
        asked = (self.setting(f"{kind}.gpgSign", "bool") for kind in ("commit", "tag"))
        return any(named) or "true" in asked

    def is_shallow(self) -> bool:
        return self.ask("rev-parse", "--is-shallow-repository") == b"true\n"

    def committed(self) -> list[str]:
        """The paths in HEAD, if there is one."""
        listed = self.ask("ls-tree", "-r", "-z", "--name-only", "HEAD") or b""
        return listed.decode(errors="replace").split("\0")[:-1]

    def first_commits(self, folder: str) -> dict[str, str]:
        """By path, the commit that first held each file that the folder ever had, on any branch."""
        if not (self.root / ".git").exists():
            return {}
        options = ["--all", "--full-history", "--topo-order", "--root", "--no-renames"]
        options += ["--no-show-signature", "--diff-filter=A", "--name-only", "--format=%x00%H"]
        # Where git cannot read its history, the tags and the folder itself still name the seals.
        listed = (self.ask("log", *options, "--", folder) or b"").decode(errors="replace")
        commits = [entry.split() for entry in listed.split("\0")[1:]]
        return {path: commit for commit, *paths in commits for path in paths}

    def file(self, revision: str, path: str) -> bytes | None:
        """None where the revision has no such file. A damaged one is an error."""
        if (content := self.blob(revision, path)) is None and not self.lacks(revision, path):
            raise VerificationError(f"git cannot read {path} at {revision}; try: git fsck")
        return content

    def identity(self) -> str:
        """Name and address, which git must have been told rather than guess."""
        found = self.ask("-c", "user.useConfigOnly=true", "var", "GIT_AUTHOR_IDENT")
        if not found or not self.ask("-c", "user.useConfigOnly=true", "var", "GIT_COMMITTER_IDENT"):
            raise InputError(WHO)
        return found.decode().rsplit(" ", 2)[0]

    def commit_and_tag(
        self,
        files: Mapping[str, bytes],
        tag: str,
        message: str,
        index: Path,
        gone: Iterable[str],
        signed: bool,
    ) -> None:
        """One commit of exactly these bytes on top of HEAD. Branch and tag move together or not at all.

        It lacks the paths that are ``gone``. Whatever else the user has staged stays staged, and
        is not committed.
        """
        head = (self.ask("rev-parse", "--verify", "--quiet", "HEAD") or b"").decode().strip()
        for leftover in (index, index.with_name(f"{index.name}.lock")):
            leftover.unlink(missing_ok=True)
        apart = {"GIT_INDEX_FILE": str(index)}
        self.do("read-tree", head or "--empty", given=b"", **apart)
        entries = "".join(
            f"100644 {self.do('hash-object', '-w', '--no-filters', '--stdin', given=content)}\t{path}\0"
            for path, content in files.items()
        )
        entries += "".join(f"0 {'0' * len(head)}\t{path}\0" for path in gone)
        self.do("update-index", "-z", "--index-info", given=entries.encode(), **apart)
        tree, parent = self.do("write-tree", given=b"", **apart), ["-p", head] if head else []
        try:
            commit = self.do(
                "commit-tree", *["-S"] * signed, tree, *parent, given=f"{message}\n".encode()
            )
        except StageError as error:
            advice = "\nMend git's signing key, or seal without it: --no-sign" * signed
            raise StageError(f"{error}{advice}") from None
        tagger = self.do("var", "GIT_COMMITTER_IDENT")
        body = f"object {commit}\ntype commit\ntag {tag}\ntagger {tagger}\n\n{message}\n"
        moves = f"create refs/tags/{tag} {self.do('mktag', given=body.encode())}\n"
        moves += f"update HEAD {commit} {head}\n" if head else f"create HEAD {commit}\n"
        self.do("update-ref", "-m", f"seal {tag}", "--stdin", given=moves.encode())
        self.do("update-index", "-z", "--index-info", given=entries.encode())
