"""One visit to a miner, over whichever of its ports a family asks for."""

import json
import time
from collections.abc import Awaitable, Callable, Hashable, Mapping
from typing import Any, TypeVar

from agent.config.miner_address import MinerAddress
from agent.sources.base import SourceError
from agent.sources.miners import cgminer, framed
from agent.sources.miners.replies import Reply, decode_json
from agent.transport.errors import NoAnswer, OtherProtocol, Refused, most_telling
from agent.transport.tcp import TcpClient
from agent.transport.web import HttpClient, Request, Response

T = TypeVar("T")
Headers = Mapping[str, str] | None

# Two ports may hang, and a third still gets its turn.
_DEADLINES_IN_A_POLL = 2.5
_ANTMINER_POWER_PORT = 6060


class Ports:
    """The ways to one miner, and what is learned of them from poll to poll."""

    def __init__(self, address: MinerAddress, deadline: float) -> None:
        self.login = address.login
        self.tcp = tcp = TcpClient(address.host, deadline)
        self.api = address.api_port or 4028
        # An API port that is not the usual one is forwarded, and then 4433 would be another machine's.
        self.framed = framed.PORT if self.api == 4028 else self.api
        self.api_web = HttpClient(tcp, self.api, tls=False)
        self.given_web = HttpClient(tcp, address.http_port, tls=None) if address.http_port else None
        self.web = self.given_web or HttpClient(tcp, 80, tls=False)
        self.secure_web = self.given_web or HttpClient(tcp, 443, tls=True)
        self.web_on_8080 = self.given_web or HttpClient(tcp, 8080, tls=False)
        self.given_power = HttpClient(tcp, address.power_port, tls=False) if address.power_port else None
        # Ports that an address names may be forwarded, and then the usual one would be another machine's.
        direct = address.api_port is None and address.http_port is None
        self.usual_power = HttpClient(tcp, _ANTMINER_POWER_PORT, tls=False) if direct else None


class Poll:
    """No question is put twice, however many families ask it, and a silent port is waited for once."""

    def __init__(self, ports: Ports, earlier: frozenset[str] = frozenset()) -> None:
        self.host, self.login = ports.tcp.host, ports.login
        self.earlier = earlier
        """The names of the families that this miner has been read as."""
        self.failures: list[SourceError] = []
        self.answered = False
        self._ports = ports
        self._end = time.monotonic() + _DEADLINES_IN_A_POLL * ports.tcp.deadline
        self._answers: dict[Hashable, Any] = {}
        self._silent: dict[Hashable, NoAnswer] = {}
        self._api_is_cgminer = False

    async def cgminer(
        self, command: str, parameter: str | int | None = None, *, as_text: bool = False
    ) -> Reply:
        request = cgminer.request_for(command, parameter, as_text)

        async def ask(seconds: float) -> Reply:
            reply = await cgminer.exchange(self._ports.tcp, self._ports.api, request, seconds)
            self._api_is_cgminer = True
            return cgminer.accepted(reply, command)

        return await self._once("cgminer", request, ask)

    async def framed(self, command: str, parameter: str | None = None) -> Reply:
        """Whatsminer API v3: on its own port, or on an unusual API port that the address gives."""
        request, ports = framed.request_for(command, parameter), self._ports
        api_is_http = isinstance(self._silent.get("cgminer"), OtherProtocol)
        if ports.framed == ports.api and (self._api_is_cgminer or api_is_http):
            raise Refused("the API port speaks another protocol")
        return await self._once(
            "framed", request, lambda seconds: framed.exchange(ports.tcp, ports.framed, request, seconds)
        )

    async def http_json(self, path: str, *, on_api_port: bool = False, headers: Headers = None) -> Any:
        """GET. `on_api_port` falls back to an HTTP port that the address gives."""
        request, ports = Request(path, headers or {}), self._ports
        if not on_api_port:
            return await self.json(request)
        failures: list[SourceError] = []
        for web in filter(None, (None if self._api_is_cgminer else ports.api_web, ports.given_web)):
            try:
                return await self.json(request, web)
            except SourceError as error:
                failures.append(error)
        raise most_telling(failures or [Refused("the API port speaks the cgminer protocol")])

    async def http_post(self, path: str, body: Mapping[str, Any]) -> Any:
        """A login or a GraphQL query, JSON both ways."""
        return await self.json(Request(path, json=body))

    async def json(self, request: Request, web: HttpClient | None = None) -> Any:
        server = web or self._ports.web

        async def ask(seconds: float) -> Any:
            return decode_json((await server.fetch(request, seconds)).content(request.path))

        # Two makes have the same page behind the same login, so whose digest it is does not count.
        question = request.path, json.dumps([dict(request.headers), request.json]), bool(request.digest)
        return await self._once(server, question, ask)

    async def json_on_8080(self, request: Request) -> Any:
        """Unless the address gives a port."""
        return await self.json(request, self._ports.web_on_8080)

    async def page(self, request: Request, question: Hashable = None) -> Response:
        """Whatever its status."""
        server = self._ports.web
        return await self._once(server, question or object(), lambda seconds: server.fetch(request, seconds))

    async def front_page(self) -> Response:
        """It tells some makes apart before any login is sent."""
        return await self.page(Request("/"), "front page")

    async def secure_page(self, request: Request) -> Response:
        """Over HTTPS unless the address gives a port, and whatever its status."""
        server = self._ports.secure_web
        return await self._once(server, object(), lambda seconds: server.fetch(request, seconds))

    async def power_page(self, *, known_to_answer: bool) -> str:
        """An Antminer's watts as text: from the port that the address gives, or else from the usual one."""
        server = self._ports.given_power or (self._ports.usual_power if known_to_answer else None)
        if server is None:
            raise Refused("no port is known to give the power")
        request = Request("/miner_power")
        response = await self._once(server, request.path, lambda seconds: server.fetch(request, seconds))
        return response.content(request.path).decode(errors="replace")

    async def _once(self, channel: Hashable, question: Hashable, ask: Callable[[float], Awaitable[T]]) -> T:
        key = channel, question
        if key not in self._answers:
            if channel in self._silent:
                raise self._silent[channel]
            try:
                if (left := self._end - time.monotonic()) <= 0:
                    raise NoAnswer(f"{self.host} answers too slowly")
                self._answers[key] = await ask(min(left, self._ports.tcp.deadline))
                self.answered = True
            except SourceError as error:
                self._answers[key] = error
                self.failures.append(error)
                if isinstance(error, NoAnswer):
                    self._silent[channel] = error
        answer: T | SourceError = self._answers[key]
        if isinstance(answer, SourceError):
            raise answer
        return answer
