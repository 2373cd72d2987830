"""Miners on loopback that speak the cgminer protocol."""

import json
import socketserver
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

_REFUSAL = {"STATUS": "E", "When": 0, "Code": 14, "Msg": "Invalid command", "Description": "cgminer"}


@dataclass
class FakeMiner:
    """Replies go by command, and may be changed while it serves.

    A reply is a dict, text, bytes (sent with no NUL added) or a function that is given the socket.
    """

    replies: dict
    text_replies: dict
    port: int = 0
    requests: list = field(default_factory=list)
    """The commands received, in order."""

    @property
    def address(self):
        return f"miner://127.0.0.1:{self.port}"

    def answer(self, connection):
        request = connection.recv(4096).decode().strip()
        if not request:
            return
        if request.startswith("{"):
            command = json.loads(request)["command"]
            reply = self.replies.get(command, {"STATUS": [_REFUSAL], "id": 1})
        else:
            command = request
            refusal = ",".join(f"{key}={value}" for key, value in _REFUSAL.items()) + "|"
            reply = self.text_replies.get(command, refusal)
        self.requests.append(command)
        if callable(reply):
            reply(connection)
        elif isinstance(reply, bytes):
            connection.sendall(reply)
        else:
            connection.sendall((reply if isinstance(reply, str) else json.dumps(reply)).encode() + b"\0")


@contextmanager
def serve(replies, text_replies=None):
    miner = FakeMiner(dict(replies), dict(text_replies or {}))

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                miner.answer(self.request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        miner.port = server.server_address[1]
        thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            yield miner
        finally:
            server.shutdown()
            thread.join()


def replay(folder):
    """Serves a folder of captured replies: COMMAND.json to a JSON request, COMMAND.txt to the bare word."""
    folder = Path(folder)
    replies = {path.stem: path.read_text() for path in folder.glob("*.json") if path.stem != "expected"}
    texts = {path.stem: path.read_text().strip() for path in folder.glob("*.txt")}
    if module := texts.pop("estats-mm-id0", None):
        # This capture kept one value of the reply.
        replies["estats"] = {"STATUS": [{"STATUS": "S"}], "STATS": [{"ID": "AVALON0", "MM ID0": module}]}
    return serve(replies, texts)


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
