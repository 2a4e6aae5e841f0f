"""The password that was chosen on the page, and the recovery code for when it is forgotten."""

import hashlib
import hmac
import secrets
import unicodedata
from pathlib import Path

from kiosk.station.claim import OWNER_FILE, code_digest, new_code
from kiosk.station.private_files import read_private, write_private

MIN_PASSWORD = 8
MAX_PASSWORD = 200
RECOVERY_LENGTH = 20


class Owner:
    """Only hashes are stored. They are read anew each time: `etiket setup` may remove them."""

    def __init__(self, data_dir: Path) -> None:
        self._file = data_dir / OWNER_FILE

    @property
    def password_hash(self) -> str:
        return self._read("password")

    def has_password(self, guess: str) -> bool:
        salt, _, digest = self.password_hash.partition("$")
        return bool(digest) and hmac.compare_digest(_stretched(guess, salt), digest)

    def has_recovery_code(self, guess: str) -> bool:
        return hmac.compare_digest(code_digest(guess), self._read("recovery"))

    def set_password(self, password: str) -> str:
        """Returns a new recovery code. The old one stops working."""
        salt, recovery = secrets.token_hex(16), new_code(RECOVERY_LENGTH)
        hashes = {
            "password": f"{salt}${_stretched(password, salt)}",
            "recovery": code_digest(recovery),
        }
        write_private(self._file, hashes)
        return recovery

    def _read(self, key: str) -> str:
        value = read_private(self._file).get(key)
        return value if isinstance(value, str) and value.isascii() else ""


def _stretched(password: str, salt: str) -> str:
    typed = unicodedata.normalize("NFC", password).encode(errors="replace")
    return hashlib.scrypt(typed, salt=salt.encode(), n=2**14, r=8, p=1).hex()
