"""Why a broker cannot be used, in words that say what to put right."""

import socket
import ssl

from agent.config.mqtt import MqttSettings
from agent.core.faults import Fault

CLOSED = "the connection was closed"

_OUT_OF_DATE = (9, 10)  # OpenSSL's codes for a certificate that is not yet valid, and no longer.
_CHECK_LOGIN = "Check `username` and the password"
_REMEDIES = {
    "Bad user name or password": _CHECK_LOGIN,
    "Not authorized": _CHECK_LOGIN,
    "Client identifier not valid": "Set a `client_id` that it accepts",
}


class LinkError(Exception):
    """The connection failed or ended. The message is the cause, without a full stop."""


class VersionError(LinkError):
    """The broker may lack this version of MQTT. Some say so, and some just hang up."""


def unreachable(error: Exception, settings: MqttSettings) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        out_of_date = error.verify_code in _OUT_OF_DATE
        remedy = "its dates and this machine's clock" if out_of_date else "`host` and `tls.ca_file`"
        return f"its certificate is not trusted ({error.verify_message.rstrip('.')}). Check {remedy}"
    if isinstance(error, socket.gaierror | UnicodeError):
        return "its name is not known. Check `host` and the network"
    detail = getattr(error, "strerror", None) or str(error)
    if isinstance(error, FileNotFoundError):
        return "a file named under `tls` is gone. Put it back"
    if settings.tls and isinstance(error, ssl.SSLError | ConnectionResetError):
        return f"TLS failed ({detail}). Check that `port` is one for TLS, and the client certificate"
    return f"it cannot be reached ({detail}). Check that it runs, and `host` and `port`"


def unanswered(socket_error: str, settings: MqttSettings) -> str:
    detail = f" ({socket_error.partition(': ')[2]})" if socket_error else ""
    need = "a client certificate (`tls.certificate_file`)" if settings.tls else "`tls: true`"
    return f"it gave no MQTT answer{detail}. Check `port`, and whether it needs {need}"


def refused(reason: str) -> LinkError:
    kind = VersionError if reason == "Unsupported protocol version" else LinkError
    return kind(f"it refused the connection ({reason.lower()}). {_REMEDIES.get(reason, 'See its log')}")


def fault_of(cause: str) -> Fault | None:
    """Of a connection that could not be made."""
    if cause.endswith(_CHECK_LOGIN):
        return "mqtt_login"
    gist, _, rest = cause.partition(" (")
    # The broker's objection to ours comes as a TLS alert, which the brackets quote.
    detail = rest.rpartition("). ")[0].lower()
    if "certificate" in gist or "certificate" in detail or "unknown ca" in detail:
        return "mqtt_certificate"
    return None


def evicted(client_id: str, last_cause: str) -> str:
    return (
        f"new connections keep ending ({last_cause}), most likely because another client has the id "
        f"{client_id!r}. Give each daemon its own `name` and `client_id`, or look for a denied topic "
        "in the broker's log"
    )
