"""Creates and reads Ed25519 keys in PEM files, and signs manifests with them."""

import base64
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from pydantic import BaseModel

from sakugen.fileio import unwritable
from sakugen.findings import Place, Refusal, error
from sakugen.hashing import sha256
from sakugen.text import message


class Signature(BaseModel, frozen=True, extra="forbid"):
    """The content of signature.json: a signature of manifest.json's bytes and its key, both in Base64."""

    algorithm: Literal["Ed25519"] = "Ed25519"
    public_key: str
    signature: str


def sign(manifest: bytes, key: Ed25519PrivateKey) -> bytes:
    """Return the content of signature.json for a manifest."""
    public, signature = (
        base64.b64encode(raw).decode() for raw in (key.public_key().public_bytes_raw(), key.sign(manifest))
    )
    return Signature(public_key=public, signature=signature).model_dump_json(indent=2).encode()


def signer(manifest: bytes, signature_file: bytes) -> Ed25519PublicKey | None:
    """Return the key that signed exactly this manifest, or None if the signature is not valid."""
    try:
        signed = Signature.model_validate_json(signature_file)
        key = Ed25519PublicKey.from_public_bytes(base64.b64decode(signed.public_key, validate=True))
        key.verify(base64.b64decode(signed.signature, validate=True), manifest)
    except (ValueError, InvalidSignature):
        return None
    return key


def fingerprint(key: Ed25519PublicKey) -> str:
    """Return the start of the key's SHA-256 in groups of four, short enough to read out on the telephone."""
    digest = sha256(key.public_bytes_raw())[:32]
    return "-".join(digest[start : start + 4] for start in range(0, 32, 4))


def public_pem(key: Ed25519PublicKey) -> bytes:
    """Return the content of a public key's file."""
    return key.public_bytes(serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)


def make_pair(private: Path) -> tuple[Path, str]:
    """Write a new private key and its `.pub` file, and return the public key's path and fingerprint.

    An existing file is never overwritten. If either file cannot be written, neither is left behind.
    """
    key, public = Ed25519PrivateKey.generate(), private.with_name(f"{private.name}.pub")
    pem = serialization.Encoding.PEM
    contents = {
        private: (
            key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()),
            0o600,
        ),
        public: (public_pem(key.public_key()), 0o644),
    }
    created: list[Path] = []
    for path, (content, mode) in contents.items():
        try:
            with open(path, "xb", opener=partial(os.open, mode=mode)) as file:
                created.append(path)
                file.write(content)
        except OSError as exc:
            for created_path in created:
                created_path.unlink()
            if isinstance(exc, FileExistsError):
                raise Refusal(error("bundle.key-exists", Place(str(path)), reason=exc.strerror)) from None
            raise unwritable(path, exc) from None
    return public, fingerprint(key.public_key())


def private_key(path: Path) -> Ed25519PrivateKey:
    """Read an Ed25519 private key from a PEM file with no password, and refuse anything else."""
    key = _read_pem(path, partial(serialization.load_pem_private_key, password=None))
    if not isinstance(key, Ed25519PrivateKey):
        raise Refusal(error("bundle.bad-key", Place(str(path)), kind=message("bundle.private_key")))
    return key


def public_key(path: Path) -> Ed25519PublicKey:
    """Read an Ed25519 public key from a PEM file, and refuse anything else."""
    key = _read_pem(path, serialization.load_pem_public_key)
    if not isinstance(key, Ed25519PublicKey):
        raise Refusal(error("bundle.bad-key", Place(str(path)), kind=message("bundle.public_key")))
    return key


def _read_pem(path: Path, parse: Callable[[bytes], object]) -> object:
    """Return the key in a file, or None if `parse` rejects it. A file that cannot be read is refused."""
    try:
        return parse(path.read_bytes())
    except OSError as exc:
        raise Refusal(error("project.unreadable", Place(str(path)), reason=exc.strerror)) from None
    except (ValueError, TypeError, UnsupportedAlgorithm):
        return None
