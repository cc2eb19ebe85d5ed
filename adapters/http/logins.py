"""Who is at a page. Each role has one password, and a signed cookie keeps a browser logged in."""

import hashlib
import hmac
import time
from collections.abc import Mapping
from itertools import product
from typing import Literal, Self, get_args

from itsdangerous import BadData, TimestampSigner

from dockd.adapters.endpoints import credentials
from dockd.solvers.errors import BadInput

Role = Literal["operator", "supervisor"]

LOGIN_S = 30 * 86_400
GUESSES, GUESS_WINDOW_S = 10, 60


def variable(role: Role) -> str:
    return f"DOCKD_HTTP_{role.upper()}_PASSWORD"


class Logins:
    """Nothing is stored, so a login outlasts a restart and holds at the standby too."""

    def __init__(self, terminal: str, passwords: Mapping[Role, str]) -> None:
        if passwords and "supervisor" not in passwords:
            raise BadInput(f"{variable('operator')} is set, so set {variable('supervisor')} too")
        if len(set(passwords.values())) < len(passwords):
            raise BadInput(f"{variable('operator')} and {variable('supervisor')} must differ")
        self.required = bool(passwords)
        # Browsers share cookies between ports, and one host may run several terminals.
        self.cookie = f"dockd-{hashlib.sha256(terminal.encode()).hexdigest()[:8]}"
        self.plain_cookie = f"{self.cookie}-plain"
        """Over plain HTTP, where a browser silently refuses to replace a cookie that it got over TLS."""
        self._digests = {role: _digest(password) for role, password in passwords.items()}
        self._signers = {role: _signer(terminal, digest) for role, digest in self._digests.items()}

    @classmethod
    def from_environment(cls, terminal: str) -> Self:
        passwords: dict[Role, str] = {}
        for role in get_args(Role):
            if (password := credentials(f"http_{role}").secret()) is not None:
                if not password.strip():
                    raise BadInput(f"{variable(role)}: the password is empty")
                passwords[role] = password
        return cls(terminal, passwords)

    def role_for(self, password: str) -> Role | None:
        offered = _digest(password)
        return next((role for role, digest in self._digests.items() if hmac.compare_digest(digest, offered)), None)

    def token(self, role: Role) -> str:
        return self._signers[role].sign(role).decode()

    def role_in(self, cookies: Mapping[str, str]) -> Role | None:
        if not self.required:
            return "supervisor"
        for name, (role, signer) in product((self.cookie, self.plain_cookie), self._signers.items()):
            try:
                signer.unsign(cookies.get(name, ""), LOGIN_S)
            except (BadData, UnicodeError):
                continue
            return role
        return None


class Guesses:
    """Wrong passwords by client address, forgotten every minute."""

    def __init__(self) -> None:
        self._counts: dict[str | None, int] = {}
        self._until = 0.0

    def spent(self, client: str | None) -> bool:
        return time.monotonic() < self._until and self._counts.get(client, 0) >= GUESSES

    def count(self, client: str | None) -> None:
        if time.monotonic() >= self._until:
            self._counts, self._until = {}, time.monotonic() + GUESS_WINDOW_S
        self._counts[client] = self._counts.get(client, 0) + 1


def _digest(password: str) -> bytes:
    # Phone keyboards add a space after a word.
    return hashlib.sha256(password.strip().encode(errors="surrogatepass")).digest()


def _signer(terminal: str, digest: bytes) -> TimestampSigner:
    """Keyed by the password, so that changing it ends its logins. scrypt makes a stolen cookie slow to guess from."""
    key = hashlib.scrypt(digest, salt=f"dockd login {terminal}".encode(), n=2**14, r=8, p=1)
    return TimestampSigner(key, digest_method=hashlib.sha256)
