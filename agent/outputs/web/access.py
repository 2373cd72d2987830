"""Who may use the routes that write. The password itself is checked for every route, by the server."""

import ipaddress
from urllib.parse import urlsplit

from aiohttp import web

from agent.config.http import HttpSettings

_PROXY_HEADERS = ("Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


def why_forbidden(request: web.BaseRequest, settings: HttpSettings) -> str | None:
    if not settings.password and not _is_local(request, settings):
        return (
            "Without a password, changes are taken only on the daemon's own machine, at 127.0.0.1 or "
            "localhost. Set `http: {password_file: ...}` and reload."
        )
    if _from_another_site(request, proxied=bool(settings.password)):
        return "Changes are not taken from another site's page. Use rigtherm's own."
    return None


def _is_local(request: web.BaseRequest, settings: HttpSettings) -> bool:
    """A site that points its own name at 127.0.0.1 (DNS rebinding) shows only in Host."""
    try:
        host = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
    except ValueError:
        return False
    return (
        _is_loopback(request.remote or "")
        and (_is_loopback(host) or host in ("localhost", settings.host.lower()))
        and not any(header in request.headers for header in _PROXY_HEADERS)
    )


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


def _from_another_site(request: web.BaseRequest, *, proxied: bool) -> bool:
    headers = request.headers
    if headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
        return True
    if "Origin" not in headers:
        return False  # no browser
    ours = [headers.get("Host", "")]
    if proxied:
        # A proxy may replace Host, so the page also names its own. Another site can add neither header
        # without a CORS preflight, which is never granted.
        ours += [headers.get("X-Forwarded-Host", "").partition(",")[0], headers.get("Rigtherm-Page", "")]
    return headers["Origin"].lower().partition("://")[2] not in {host.lower() for host in ours if host}
