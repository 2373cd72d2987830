"""Miners on loopback: the cgminer protocol, Whatsminer API v3, HTTP and HTTPS."""

import json
import socket
import socketserver
import threading
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from tests.support import miner_web as web

_REFUSAL = {"STATUS": "E", "When": 0, "Code": 14, "Msg": "Invalid command", "Description": "cgminer"}


@dataclass
class FakeMiner:
    """Replies may be changed while it serves.

    A reply is a dict, text, bytes (sent with no framing added) or a function that is given the socket.
    """

    replies: dict
    """By command, or by `command_parameter`."""
    text_replies: dict
    pages: dict
    """By path: a JSON value, text, bytes, `(status, body[, headers])`, or a function of a WebRequest that
    returns one of those, or None after using the socket itself."""
    framed: dict
    """Whatsminer v3, by `command-parameter`."""
    login: tuple | None = None
    port: int = 0
    http_port: int = 0
    requests: list = field(default_factory=list)
    """In order: the commands, and `METHOD /path` for HTTP."""
    web_requests: list = field(default_factory=list)

    @property
    def address(self):
        return self.address_with(*self.login) if self.login else self._address("")

    def address_with(self, username, password):
        return self._address(f"{quote(username, safe='')}:{quote(password, safe='')}@")

    def _address(self, login):
        return f"miner://{login}127.0.0.1:{self.port}?http={self.http_port}"

    def answer_cgminer(self, connection):
        request = connection.recv(4096).decode(errors="replace").strip()
        if not request:
            return
        if request.startswith("{"):
            fields = json.loads(request)
            command = fields["command"]
            reply = self.replies.get(command, {"STATUS": [_REFUSAL], "id": 1})
            reply = self.replies.get(f"{command}_{fields.get('parameter')}", reply)
        else:
            command = request
            refusal = ",".join(f"{key}={value}" for key, value in _REFUSAL.items()) + "|"
            reply = self.text_replies.get(command, refusal)
        # Another protocol's question, tried on this port.
        if command.startswith("GET "):
            command = command.partition(" HTTP/")[0]
        elif '{"cmd"' in command:
            command = json.loads(command[command.index('{"cmd"') :])["cmd"]
        self.requests.append(command)
        _send(connection, reply, lambda body: body + b"\0")

    def answer_framed(self, connection):
        length = int.from_bytes(connection.recv(4, socket.MSG_WAITALL), "little")
        if not 0 < length < 4096:
            connection.recv(4096)
            return
        fields = json.loads(connection.recv(length, socket.MSG_WAITALL))
        self.requests.append(fields["cmd"])
        refusal = {"code": -2, "msg": "invalid command", "desc": fields["cmd"]}
        reply = self.framed.get("-".join(fields.values()), refusal)
        _send(connection, reply, lambda body: len(body).to_bytes(4, "little") + body)

    def answer_http(self, connection):
        if connection.recv(1, socket.MSG_PEEK).isupper():
            web.Handler(connection, ("127.0.0.1", 0), self)
        else:
            connection.recv(4096)
            connection.sendall(b"HTTP/1.1 400 Bad Request\r\nContent-Length: 0\r\n\r\n")

    def answer_https(self, connection):
        with web.self_signed().wrap_socket(connection, server_side=True) as secure:
            web.Handler(secure, ("127.0.0.1", 0), self)


def _send(connection, reply, frame):
    if callable(reply):
        reply(connection)
    elif isinstance(reply, bytes):
        connection.sendall(reply)
    else:
        connection.sendall(frame((reply if isinstance(reply, str) else json.dumps(reply)).encode()))


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    # One may stand for a whole farm. Past the usual queue of 5, connections are dropped and time out.
    request_queue_size = 512


@contextmanager
def _listening(answer):
    """Its port. With no `answer` the port is held but shut, so nothing else can take it."""
    if answer is None:
        with socket.socket() as held:
            held.bind(("127.0.0.1", 0))
            yield held.getsockname()[1]
        return

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                answer(self.request)

    with _Server(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
            thread.join()


@contextmanager
def serve(
    replies=None, text_replies=None, *, pages=None, framed=None, on_api_port=False, tls=False, login=None
):
    """A port that is given nothing to serve is shut. `on_api_port` serves the pages there, as ePIC does."""
    miner = FakeMiner(*(dict(each or {}) for each in (replies, text_replies, pages, framed)), login)
    api = None if replies is None and text_replies is None else miner.answer_cgminer
    http = None if pages is None else miner.answer_https if tls else miner.answer_http
    if tls:
        web.self_signed()
    if framed is not None:
        api = miner.answer_framed
    if on_api_port:
        api, http = http, None
    with ExitStack() as stack:
        miner.port, miner.http_port = (stack.enter_context(_listening(each)) for each in (api, http))
        yield miner


def replay(folder):
    """Serves a folder of captured replies, each file named after its command or path, with factory logins."""
    files = {path.name: path.read_text() for path in Path(folder).iterdir() if path.name != "expected.json"}
    if page := files.get("luci-btminerapi.txt"):
        return serve(pages=web.luci(page), tls=True, login=("admin", "admin"))
    texts = {name.removesuffix(".txt"): text.strip() for name, text in files.items() if name.endswith(".txt")}
    replies = {name.removesuffix(".json"): text for name, text in files.items() if name.endswith(".json")}
    if module := texts.pop("estats-mm-id0", None):
        # This capture kept one value of the reply.
        replies["estats"] = {"STATUS": [{"STATUS": "S"}], "STATS": [{"ID": "AVALON0", "MM ID0": module}]}
    if any(name.startswith("get.") for name in replies):
        return serve(framed=replies)
    if "capabilities" in replies:
        return serve(pages={_path(name): text for name, text in replies.items()}, on_api_port=True)
    pages = _take_pages(replies)
    return serve(replies or None, texts or None, pages=pages or None)


def _path(name):
    return "/" + name.replace("-", "/")


def _take_pages(replies):
    pages = {_path(name): replies.pop(name) for name in list(replies) if name.startswith("api-")}
    if "/api/v1/summary" in pages:
        pages["/api/v1/summary"] = web.behind_token(pages["/api/v1/summary"])
        pages["/api/v1/unlock"] = web.token_login({"pw": "admin"})
    elif "/api/v1/miner/details" in pages:
        pages = {path: web.behind_token(page) for path, page in pages.items()}
        logins = ({"username": "root", "password": password} for password in ("", "root"))
        pages["/api/v1/auth/login"] = web.token_login(*logins)
    if queries := [json.loads(replies.pop(name)) for name in list(replies) if name.startswith("graphql")]:
        pages["/graphql"] = web.graphql(*queries)
    if "temperature" in replies:
        names = [name for name in ("temperature", "fan", "psu") if name in replies]
        pages |= web.auradine({_path(name): replies.pop(name) for name in names})
    if "stats.cgi" in replies:
        pages["/cgi-bin/stats.cgi"] = web.behind_digest(replies.pop("stats.cgi"))
    return pages


def antminer_stats(model="Antminer S19 Pro", **changes):
    """A made-up `stats` reply of a healthy miner."""
    stats = {"GHS 5s": 111000.0, "total_rateideal": 110000.0, "fan_num": 4}
    stats |= {f"fan{fan}": 5000 + fan for fan in range(1, 5)}
    for chain in (1, 2, 3):
        stats |= {
            f"chain_acn{chain}": 114,
            f"chain_acs{chain}": " ooo" * 38,
            f"chain_rate{chain}": "37000.00",
            f"temp_pcb{chain}": "41-42-61-62",
            f"temp_chip{chain}": "46-47-66-67",
        }
    return {"STATUS": [{"STATUS": "S"}], "STATS": [{"Type": model}, stats | changes]}


def avalon_stats(**changes):
    """A made-up `stats` reply of a healthy miner with two boards of four chips."""
    items = {
        "Ver": "1246-85-22010101_abc",
        "SYSTEMSTATU": "Work: In Work, Hash Board: 2 ",
        "Temp": 21,
        "TMax": 73,
        "Fan1": 4000,
        "Fan2": 4100,
        "PS": "0 1200 1300 160 2080 1300 2290",
        "GHSspd": 56000,
        "GHSmm": 56500,
        "MGHS": "28000 28000",
        "MTmax": "73 69",
        "MTavg": "70 66",
        "PVT_T0": " 67  69  71  73",
        "PVT_T1": " 63  65  67  69",
        "PVT_V0": "300 301 302 303",
    }
    module = " ".join(f"{key}[{value}]" for key, value in (items | changes).items())
    return {"STATUS": [{"STATUS": "S"}], "STATS": [{"ID": "AVA100", "MM ID0": module}]}
