"""Who signed a seal. Git signs the seal's commit, whose last line is the manifest's hash."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from pbrlib.errors import VerificationError
from pbrlib.workspace.git import Git
from pbrlib.workspace.manifest import Manifest
from pbrlib.workspace.versions import git_of

NOBODY = "nobody"
_HEADER = re.compile(rb"(?m)^gpgsig(?:-sha256)? (.*\n(?: .*\n)*)")
_GPG_STATES = {"GOODSIG": "", "EXPKEYSIG": ", since expired", "REVKEYSIG": ", since REVOKED"}


def commit_message(manifest: Manifest) -> str:
    subject = f"Seal {manifest.name}: the valuation at {manifest.valuation_date}"
    return "\n\n".join(filter(None, [subject, manifest.reason, _last_line(manifest)]))


def _last_line(manifest: Manifest) -> str:
    return f"Manifest SHA-256: {manifest.sha256}"


def is_signed_seal(commit: bytes, name: str) -> bool:
    headers, _, message = commit.partition(b"\n\n")
    ours = message.startswith(f"Seal {name}:".encode()) and b"\nManifest SHA-256: " in message
    return ours and bool(_HEADER.search(headers + b"\n"))


def _said(*command: str, given: bytes) -> tuple[bool, str]:
    done = subprocess.run(command, input=given, capture_output=True)
    return not done.returncode, done.stdout.decode(errors="replace")


def _by_ssh(file: str, signed: bytes, git: Git) -> str | None:
    def keygen(action: str, *options: str) -> tuple[bool, str]:
        return _said("ssh-keygen", "-Y", action, "-n", "git", "-s", file, *options, given=signed)

    good, said = keygen("check-novalidate")
    if not good:
        return None
    key = f"the SSH key {said.split()[-1]}"
    if allowed := git.setting("gpg.ssh.allowedSignersFile", "path"):
        revoked = git.setting("gpg.ssh.revocationFile", "path")
        options = ["-f", str(git.root / allowed)]
        for name in keygen("find-principals", *options)[1].splitlines():
            if keygen("verify", *options, "-I", name, *["-r", revoked] * bool(revoked))[0]:
                return f"{name}, by your allowed signers, with {key}"
    return f"{key}, which is not among your allowed signers"


def _by_gpg(file: str, signed: bytes) -> str | None:
    options = ["--batch", "--no-auto-key-retrieve", "--no-autostart", "--status-fd=1"]
    said = _said("gpg", *options, "--verify", file, "-", given=signed)[1]
    status = dict(re.findall(r"(?m)^\[GNUPG:\] (\w+) ?(.*)", said))
    if "NO_PUBKEY" in status:
        return f"NOT CHECKED: it names the GPG key {status['NO_PUBKEY']}, which your keyring lacks"
    state = next((name for name in _GPG_STATES if name in status), None)
    if not state or "VALIDSIG" not in status or "BADSIG" in status:
        return None
    trusted = {"TRUST_FULLY", "TRUST_ULTIMATE"} & status.keys()
    return (
        f"{status[state].partition(' ')[2]}, with the GPG key {status['VALIDSIG'].split()[-1]}"
        + _GPG_STATES[state]
        + ", which you have not certified" * (not trusted)
    )


def signer(commit: bytes | None, manifest: Manifest, folder: Path) -> str:
    """In words, by the keys that git and GPG know in ``folder``. A false signature is an error."""
    if commit is None:
        return NOBODY
    headers, _, message = commit.partition(b"\n\n")
    found, name = _HEADER.search(headers + b"\n"), None
    if found and message.endswith(f"\n{_last_line(manifest)}\n".encode()):
        signature = found[1].replace(b"\n ", b"\n")
        signed = commit[: found.start()] + commit[found.end() :]
        ssh = signature.startswith(b"-----BEGIN SSH")
        if signature.startswith(b"-----BEGIN SIGNED MESSAGE"):
            return "NOT CHECKED: it is an X.509 signature; see git verify-commit"
        if not shutil.which(program := "ssh-keygen" if ssh else "gpg"):
            return f"NOT CHECKED: there is a signature, but {program} is not installed"
        with tempfile.TemporaryDirectory() as scratch:
            (file := Path(scratch, "signature")).write_bytes(signature)
            git = git_of(folder)
            name = _by_ssh(str(file), signed, git) if ssh else _by_gpg(str(file), signed)
    if name is None:
        raise VerificationError(
            f"the signature of the seal {manifest.name} does not fit its manifest: "
            "one of them has been altered"
        )
    return name
