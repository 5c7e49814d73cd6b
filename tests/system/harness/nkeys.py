"""NATS's decentralised authentication: an operator, an account and users, with their .creds."""
import base64
import binascii
import json
import os

from .process import run

PREFIXES = {"operator": 14 << 3, "account": 0, "user": 20 << 3}
SEED_PREFIX = 18 << 3
PKCS8_ED25519 = bytes.fromhex("302e020100300506032b657004220420")  # the seed follows
UNLIMITED = dict.fromkeys(["subs", "data", "payload"], -1)


def _base32(raw):
    checked = raw + binascii.crc_hqx(raw, 0).to_bytes(2, "little")
    return base64.b32encode(checked).decode().rstrip("=")


def _base64(raw):
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


class Key:
    """`kind` is one of PREFIXES."""

    def __init__(self, lab, kind):
        self.lab, self.kind, self._file = lab, kind, lab.path("key.der")
        seed, prefix = os.urandom(32), PREFIXES[kind]
        self._file.write_bytes(PKCS8_ED25519 + seed)
        public = run("openssl", "pkey", "-inform", "DER", "-in", self._file, "-pubout",
                     "-outform", "DER", text=False).stdout[-32:]
        self.public = _base32(bytes([prefix]) + public)
        self.seed = _base32(bytes([SEED_PREFIX | prefix >> 5, (prefix & 31) << 3]) + seed)

    def certify(self, subject, **claims):
        """A JWT for another key."""
        parts = [{"typ": "JWT", "alg": "ed25519-nkey"},
                 {"iss": self.public, "sub": subject.public, "name": subject.kind,
                  "nats": {"type": subject.kind, "version": 2, **claims}}]
        text = self.lab.path("jwt")
        text.write_text(".".join(_base64(json.dumps(part).encode()) for part in parts))
        signature = run("openssl", "pkeyutl", "-sign", "-rawin", "-keyform", "DER",
                        "-inkey", self._file, "-in", text, text=False).stdout
        return f"{text.read_text()}.{_base64(signature)}"


class Authority:
    def __init__(self, lab):
        operator, system = Key(lab, "operator"), Key(lab, "account")
        self._account = Key(lab, "account")
        limits = {**UNLIMITED, "conn": -1, "wildcards": True, "disk_storage": -1, "streams": -1}
        accounts = {system.public: operator.certify(system),
                    self._account.public: operator.certify(self._account, limits=limits)}
        self.server_lines = (f"operator: {operator.certify(operator)}\n"
                             f"system_account: {system.public}\n"
                             f"resolver: MEMORY\nresolver_preload: {json.dumps(accounts)}")

    def creds(self, user):
        """The text of a .creds file, as nsc lays it out."""
        return (f"-----BEGIN NATS USER JWT-----\n{self._account.certify(user, **UNLIMITED)}\n"
                "------END NATS USER JWT------\n\n"
                f"-----BEGIN USER NKEY SEED-----\n{user.seed}\n------END USER NKEY SEED------\n")
