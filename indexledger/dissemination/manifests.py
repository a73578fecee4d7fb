"""A manifest: the head digest that some files were made at, which a key can sign with Ed25519."""

import json
import os
from codecs import BOM_UTF8
from collections.abc import Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
from msgspec.structs import replace

from domain.errors import LedgerError, Problem, refusal
from domain.problem_codes import Code
from indexledger.files.writing import write_whole

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

KeyPath = str | os.PathLike[str]

_LARGEST_FILE = 2**24


class Manifest(msgspec.Struct, frozen=True):
    """What a subscriber keeps as a witness. An item of the feed is one too, with no files."""

    commit: int
    head: str
    files: dict[str, str] = {}
    """Each file's SHA-256, by its name."""
    signature: str | None = None

    @property
    def statement(self) -> bytes:
        """What is signed."""
        lines = [f"{digest} {name}" for name, digest in sorted(self.files.items())]
        return "\n".join([f"indexledger commit {self.commit} {self.head}", *lines, ""]).encode()

    def signed_by(self, key: "Ed25519PrivateKey | None") -> "Manifest":
        return replace(self, signature=key.sign(self.statement).hex()) if key else self

    def json(self) -> bytes:
        return json.dumps(msgspec.to_builtins(self), indent=2).encode() + b"\n"


def manifest_of(commit: int, head: str, files: Mapping[str, bytes]) -> Manifest:
    return Manifest(commit, head, {name: sha256(each).hexdigest() for name, each in files.items()})


def create_key(path: Path) -> Path:
    """Writes a signing key that only its owner can read. Returns the path of its public key."""
    from cryptography.hazmat.primitives import serialization as forms
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    key, public = Ed25519PrivateKey.generate(), Path(f"{path}.pub")
    for taken in filter(os.path.lexists, (path, public)):
        raise refusal(Code.CANNOT_WRITE, f"{taken} exists already.", "Name a new file.")
    pem = forms.Encoding.PEM
    write_whole(path, [key.private_bytes(pem, forms.PrivateFormat.PKCS8, forms.NoEncryption())])
    shared = key.public_key().public_bytes(pem, forms.PublicFormat.SubjectPublicKeyInfo)
    write_whole(public, [shared], for_others=True)
    return public


def signing_key(path: KeyPath | None) -> "Ed25519PrivateKey | None":
    """The one in this file, or else in any file that INDEXLEDGER_SIGNING_KEY names."""
    if not (path := path or os.environ.get("INDEXLEDGER_SIGNING_KEY")):
        return None
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
    from cryptography.hazmat.primitives.serialization import load_pem_private_key

    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
        if isinstance(key := load_pem_private_key(_read(path), None), Ed25519PrivateKey):
            return key
    raise _unreadable(path, "It is not an Ed25519 private key in PEM, with no password.")


def read_manifest(path: KeyPath, public_key: KeyPath | None) -> Manifest:
    """Checks its signature, if a key is given, and any of its files that lie beside it."""
    try:
        manifest = msgspec.json.decode(_read(path).removeprefix(BOM_UTF8), type=Manifest)
    except (ValueError, RecursionError) as error:
        raise _unreadable(path, f"It is not a manifest: {error}.") from None
    if public_key:
        _check_signature(manifest, path, public_key)
    for file in Path(path).absolute().parent.glob("*.csv"):
        if file.name in manifest.files and _digest(file) != manifest.files[file.name]:
            raise _failure(f"{file.name} is not the file that {path} lists.")
    return manifest


def _check_signature(manifest: Manifest, path: KeyPath, public_key: KeyPath) -> None:
    from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
    from cryptography.hazmat.primitives.serialization import load_pem_public_key

    key = None
    with suppress(ValueError, UnsupportedAlgorithm):
        key = load_pem_public_key(_read(public_key))
    if not isinstance(key, Ed25519PublicKey):
        raise _unreadable(public_key, "It is not an Ed25519 public key in PEM.")
    try:
        key.verify(bytes.fromhex(manifest.signature or ""), manifest.statement)
    except (InvalidSignature, ValueError):
        raise _failure(f"{path} is not signed by the key in {public_key}.") from None


def _read(path: KeyPath) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(_LARGEST_FILE)
    except OSError as error:
        raise _unreadable(path, f"It cannot be read: {error.strerror}.") from None


def _digest(path: Path) -> str:
    try:
        return sha256(path.read_bytes()).hexdigest()
    except OSError as error:
        raise _unreadable(path, f"It cannot be read: {error.strerror}.") from None


def _unreadable(path: KeyPath, cause: str) -> LedgerError:
    return LedgerError(Problem(cause, "Check the path.", str(path), code=Code.UNREADABLE_FILE))


def _failure(cause: str) -> LedgerError:
    remedy = "Check that it is the right one, and has not been edited."
    return refusal(Code.VERIFICATION_FAILED, f"Verification failed. {cause}", remedy)
