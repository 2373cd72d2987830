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
