"""A webhook on loopback, for Apprise's `json://`."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.needs import free_port

TOKEN = "s3cretT0ken"


class Receiver:
    """It listens only inside `with`, and keeps the messages by the first part of their path."""

    def __init__(self):
        self.port, self.status, self._taken = free_port(), 200, []

    def url(self, box="all"):
        return f"json://127.0.0.1:{self.port}/{box}/{TOKEN}"

    def messages(self, box="all"):
        return [each for each in self._taken if each["box"] == box]

    def __enter__(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if (status := receiver.status) == 200:
                    receiver._taken.append({**message, "box": self.path.split("/")[1], "at": time.time()})
                self.send_response(status)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
