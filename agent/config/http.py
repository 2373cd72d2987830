"""The `http:` section."""

import re
from dataclasses import dataclass

from model.files.entry import Entry

_LISTEN = re.compile(r"(?:(?:\[(?P<six>[0-9A-Fa-f:.]+)\]|(?P<host>[A-Za-z0-9._-]*)):)?(?P<port>[0-9]{1,5})")


@dataclass(frozen=True)
class HttpSettings:
    host: str = "127.0.0.1"
    port: int = 9958

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def read_http_settings(section: Entry) -> HttpSettings:
    listen = section.only("listen")["listen"]
    found = _LISTEN.fullmatch(listen.text(HttpSettings().address))
    if not found or int(found["port"]) > 65535:
        raise listen.error(
            f'{listen.text()!r} is not HOST:PORT. Write it like "127.0.0.1:9958" or "[::1]:9958".'
        )
    return HttpSettings(found["six"] or found["host"] or HttpSettings.host, int(found["port"]))
