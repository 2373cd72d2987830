"""The logins of miners' web servers: a token, HTTP digest, and session cookies."""

import re
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from time import monotonic
from typing import Any

from agent.config.login import Login
from agent.core.errors import SourceError
from agent.transport.errors import NoAnswer, Refused, Unauthorized
from agent.transport.web import ICERIVER_LOGIN, ICERIVER_PANEL, LUCI_LOGIN, Request, Response

LOCKOUT_SECONDS = 900.0
_WRONG_LOGIN = "the miner refused the login; check the user and password"
_COOKIE = re.compile(r"[\w.-]{1,64}=[\w.%+/=-]{1,512}", re.ASCII)
_NO_ERROR = re.compile(rb'"error"\s*:\s*0\b|"boards"')
_LUCI_COOKIE = re.compile(r"sysauth\w*=[\w.-]{1,256}", re.ASCII)


def credentials(login: Login | None, factory_user: str, factory_password: str = "") -> tuple[str, str]:
    if login is None:
        return factory_user, factory_password
    return login.username or factory_user, login.password.reveal()


class _Lockout:
    """A refused login is not tried at every poll: that fills the miner's log, and may lock its owner out."""

    _refusal, _locked_until = "", 0.0

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        if self._refusal and monotonic() < self._locked_until:
            raise Unauthorized(self._refusal)
        try:
            yield
        except SourceError as error:
            if self._is_refusal(error):
                self._refusal, self._locked_until = str(error), monotonic() + LOCKOUT_SECONDS
            raise

    def _is_refusal(self, error: SourceError) -> bool:
        return isinstance(error, Unauthorized)


class TokenLogin(_Lockout):
    """A token for a header, fetched when the miner asks for one."""

    def __init__(self, scheme: str = "", header: str = "Authorization") -> None:
        self._scheme, self._header = scheme, header
        self._headers: Mapping[str, str] | None = None

    @property
    def headers(self) -> Mapping[str, str] | None:
        return self._headers

    async def get(
        self, fetch: Callable[..., Awaitable[object]], path: str, log_in: Callable[[], Awaitable[object]]
    ) -> object:
        try:
            return await fetch(path, headers=self._headers)
        except Unauthorized:
            self._headers = None
        with self._attempt():
            reply = await log_in()
            token = reply.get("token") if isinstance(reply, dict) else None
            if not isinstance(token, str) or not re.fullmatch(r"[!-~]{1,4096}", token):
                raise Unauthorized("the miner gave no token for the login; check the user and password")
            self._headers = {self._header: self._scheme + token}
            return await fetch(path, headers=self._headers)

    def _is_refusal(self, error: SourceError) -> bool:
        """Any answer to the login but a token counts, whatever its status."""
        return isinstance(error, Unauthorized) or not (self._headers or isinstance(error, NoAnswer))


class DigestLogin(_Lockout):
    """A stock Antminer's, which is root and root as it leaves the factory."""

    _digest: Any = None

    async def get(
        self, fetch: Callable[[Request], Awaitable[object]], path: str, login: Login | None
    ) -> object:
        from aiohttp import DigestAuthMiddleware

        user, password = credentials(login, "root", "root")
        with self._attempt():
            if ":" in user:
                raise Unauthorized("a user name with a colon cannot log in; check the miner's login")
            self._digest = self._digest or DigestAuthMiddleware(user, password)
            try:
                return await fetch(Request(path, digest=self._digest))
            except Unauthorized:
                self._digest = None
                factory = "the miner refused the factory login; give the device its own"
                raise Unauthorized(_WRONG_LOGIN if login else factory) from None


class LuciLogin(_Lockout):
    """A Whatsminer's: a form that gives a session cookie."""

    _cookie = ""

    async def get(self, fetch: Callable[[Request], Awaitable[Response]], path: str, login: Login) -> bytes:
        async def page() -> bytes:
            content = (await fetch(Request(path, {"Cookie": self._cookie}))).content(path)
            if b"luci_password" in content:
                raise Unauthorized("the miner asks for the login again; check the user and password")
            return content

        if self._cookie:
            try:
                return await page()
            except (Unauthorized, Refused):
                self._cookie = ""  # The session has run out.
        with self._attempt():
            user, password = credentials(login, "admin")
            reply = await fetch(Request(LUCI_LOGIN, form={"luci_username": user, "luci_password": password}))
            pairs = (f"{name}={value}" for name, value in reply.cookies.items())
            self._cookie = "; ".join(filter(_LUCI_COOKIE.fullmatch, pairs))
            if self._cookie:
                return await page()
            if reply.status not in (401, 403) and b"luci_password" not in reply.body:
                raise Refused(f"{LUCI_LOGIN} is not a Whatsminer's login")
            raise Unauthorized(_WRONG_LOGIN)


class IceRiverLogin(_Lockout):
    """A form that gives a session cookie. Some firmware asks for none, and is then sent no password."""

    _cookie = ""

    async def get(self, fetch: Callable[[Request], Awaitable[Response]], login: Login | None) -> bytes:
        async def panel() -> bytes | None:
            headers = {"Cookie": self._cookie} if self._cookie else {}
            reply = await fetch(Request(ICERIVER_PANEL, headers, form={"post": "4"}))
            if reply.status in (301, 302, 401, 403):
                return None
            return reply.body if _NO_ERROR.search(reply.content(ICERIVER_PANEL)) else None

        if content := await panel():
            return content
        with self._attempt():
            user, password = credentials(login, "admin", "12345678")
            reply = await fetch(Request(ICERIVER_LOGIN, form={"post": "6", "user": user, "pwd": password}))
            pairs = (f"{name}={value}" for name, value in reply.cookies.items())
            self._cookie = "; ".join(filter(_COOKIE.fullmatch, pairs))
            if content := await panel():
                return content
            raise Unauthorized(_WRONG_LOGIN)
