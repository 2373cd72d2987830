"""The web server of a fake miner, with the logins that firmware uses."""

import functools
import hashlib
import json
import re
import ssl
import subprocess
import tempfile
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import parse_qs
from urllib.request import parse_http_list, parse_keqv_list

from tests.support.needs import program

TOKEN = "0123456789abcdef"
LUCI_CHIPS = "/cgi-bin/luci/admin/status/btminerapi"


@dataclass
class WebRequest:
    method: str
    path: str
    headers: object
    body: bytes
    connection: object

    @property
    def json(self):
        return json.loads(self.body)


class Handler(BaseHTTPRequestHandler):
    """Its `server` is the FakeMiner."""

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = WebRequest(self.command, self.path, self.headers, body, self.connection)
        self.server.requests.append(f"{self.command} {self.path}")
        self.server.web_requests.append(request)
        reply = self.server.pages.get(self.path, (404, "Not found"))
        if callable(reply) and (reply := reply(request)) is None:
            return
        status, content, *headers = reply if isinstance(reply, tuple) else (200, reply)
        if not isinstance(content, bytes):
            content = (content if isinstance(content, str) else json.dumps(content)).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **dict(*headers)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_PUT = do_PATCH = do_DELETE = do_GET

    def log_message(self, *_):
        pass


def behind_digest(page, username="root", password="root"):
    def md5(*parts):
        return hashlib.md5(":".join(parts).encode()).hexdigest()

    def answer(request):
        given = parse_keqv_list(parse_http_list(request.headers.get("Authorization", "")[len("Digest ") :]))
        secret, target = md5(username, "antMiner Configuration", password), md5(request.method, request.path)
        if given and given["response"] == md5(secret, TOKEN, given["nc"], given["cnonce"], "auth", target):
            return page
        challenge = f'Digest realm="antMiner Configuration", nonce="{TOKEN}", qop="auth"'
        return 401, "Unauthorized", {"WWW-Authenticate": challenge}

    return answer


def behind_token(page):
    def answer(request):
        return page if request.headers.get("Authorization") in (TOKEN, f"Bearer {TOKEN}") else (401, {})

    return answer


def token_login(*accepted):
    """Gives the token for any of these JSON bodies."""
    return lambda request: {"token": TOKEN, "timeout_s": 3600} if request.json in accepted else (401, {})


def auradine(pages, password="admin"):
    """The pages behind an Auradine's token."""

    def guarded(page):
        return lambda request: page if request.headers.get("Token") == TOKEN else (401, {})

    def login(request):
        right = request.json == {"command": "token", "user": "admin", "password": password}
        return {"Token": [{"Token": TOKEN}]} if right else (401, {})

    return {path: guarded(page) for path, page in pages.items()} | {"/token": login}


def luci(text, username="admin", password="admin"):
    """The pages of a Whatsminer's login and chip list."""

    def login(request):
        if parse_qs(request.body.decode()) != {"luci_username": [username], "luci_password": [password]}:
            return 403, "<form></form>"
        return 302, "", {"Set-Cookie": f"sysauth={TOKEN}; path=/cgi-bin/luci/", "Location": "/cgi-bin/luci/"}

    def chips(request):
        if request.headers.get("Cookie") != f"sysauth={TOKEN}":
            return 403, "<form></form>"
        return f'<html><textarea readonly="readonly" id="syslog">{text}</textarea></html>'

    return {"/cgi-bin/luci": login, LUCI_CHIPS: chips}


def graphql(*replies):
    """Answers with those fields of the replies that the query names."""

    def merged(a, b):
        if not (isinstance(a, dict) and isinstance(b, dict)):
            return b
        return a | {key: merged(a.get(key), value) for key, value in b.items()}

    def named(value, words):
        if isinstance(value, dict):
            return {key: named(item, words) for key, item in value.items() if key in words}
        return [named(item, words) for item in value] if isinstance(value, list) else value

    whole = functools.reduce(merged, replies)
    return lambda request: named(whole, {"data", *re.findall(r"\w+", request.json["query"])})


@functools.cache
def self_signed():
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with tempfile.TemporaryDirectory() as folder:
        key, certificate = Path(folder, "key"), Path(folder, "certificate")
        options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=miner"
        command = [program("openssl"), *options.split(), "-keyout", key, "-out", certificate]
        subprocess.run(command, check=True, capture_output=True)
        context.load_cert_chain(certificate, key)
    return context
