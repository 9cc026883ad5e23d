"""The git repository of a workspace."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path

from pbrlib.errors import InputError, StageError, VerificationError


class Git:
    def __init__(self, root: Path) -> None:
        if not (program := shutil.which("git")):
            raise InputError("a workspace needs git, which is not on the PATH; install it")
        self._program, self.root = program, root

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
        content = self.ask("cat-file", "blob", f"{revision}:{path}")
        if content is None and self.ask("ls-tree", "--name-only", revision, path) != b"":
            raise VerificationError(f"git cannot read {path} at {revision}; try: git fsck")
        return content

    def identity(self) -> str:
        """Name and address, which git must have been told rather than guess."""
        found = self.ask("-c", "user.useConfigOnly=true", "var", "GIT_AUTHOR_IDENT")
        if not found or not self.ask("-c", "user.useConfigOnly=true", "var", "GIT_COMMITTER_IDENT"):
            raise InputError(
                "a seal records who made it, and git does not know who you are. Run:\n"
                '  git config --global user.name "Your Name"\n'
                "  git config --global user.email you@example.com"
            )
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


def keep_out_of_git(path: Path) -> None:
    """For what holds policy data, under any name and in whichever repository it is written."""
    path = path.resolve()
    if not shutil.which("git") or not path.parent.is_dir():
        return
    found = Git(path.parent).ask("rev-parse", "--git-path", "info/exclude", "--show-prefix")
    if found:
        listing, folder = os.fsdecode(found).split("\n")[:2]
        pattern = os.fsencode(re.sub(r"([\\*?\[ ])", r"\\\1", f"/{folder}{path.name}"))
        (file := path.parent / listing).parent.mkdir(exist_ok=True)
        if pattern not in (file.read_bytes().splitlines() if file.exists() else ()):
            with file.open("ab") as patterns:
                patterns.write(b"\n" + pattern + b"\n")
