"""Why a broker cannot be used: a code for the program, and words that say what to put right."""

import socket
import ssl
from enum import Enum

from paho.mqtt.reasoncodes import ReasonCode

from agent.config.mqtt import MqttSettings
from agent.core.faults import Fault
from agent.transport.mqtt.features import Feature

_OUT_OF_DATE = (9, 10)  # OpenSSL's codes for a certificate that is not yet valid, and no longer.
_STRICT_CHECKS = range(80, 94)  # Its codes for what only VERIFY_X509_STRICT refuses, from x509_vfy.h.
_NOT_SUPPORTED = {0x9A: Feature.RETAIN, 0x9B: Feature.QOS_1}
_BAD_VERSION, _BAD_CLIENT_ID, _BAD_LOGIN = 0x84, 0x85, (0x86, 0x87)  # MQTT 5's reason codes.


class Cause(Enum):
    CLOSED = "the connection was closed"
    ENDED = "the connection ended"
    EVICTED = "new connections keep ending"
    UNREACHABLE = "it cannot be reached"
    UNKNOWN_NAME = "its name is not known"
    UNTRUSTED = "its certificate is not trusted"
    NONCONFORMING = "its certificates fail the strict X.509 checks of Python 3.13 and later"
    FILE_GONE = "a file named under `tls` is gone"
    TLS_FAILED = "TLS failed"
    UNANSWERED = "it gave no MQTT answer"
    UNACKNOWLEDGED = "it acknowledged nothing"
    REFUSED = "it refused the connection"
    UNEXPECTED = "the exchange broke down"


class LinkError(Exception):
    """The connection failed or ended. The message is the cause and its `details`, without a full stop."""

    def __init__(self, cause: Cause, details: str = "", fault: Fault | None = None) -> None:
        super().__init__(cause.value + details)
        self.cause, self.fault = cause, fault


class VersionError(LinkError):
    """The broker may lack this version of MQTT. Some say so, and some just hang up."""


class HangUpError(VersionError):
    """It closed the connection in place of an answer, which is also how MQTT 3.1.1 refuses a will."""


class FeatureError(LinkError):
    """The broker refused the will for a feature that it lacks."""

    def __init__(self, feature: Feature, details: str) -> None:
        super().__init__(Cause.REFUSED, details)
        self.feature = feature


def unreachable(error: Exception, settings: MqttSettings) -> LinkError:
    if isinstance(error, ssl.SSLCertVerificationError):
        if error.verify_code in _STRICT_CHECKS:
            details = (
                f" ({error.verify_message.rstrip('.')}). Make the CA again with `-addext "
                "keyUsage=critical,keyCertSign`, and sign the broker's certificate with a subjectAltName, "
                "as docs/reference/mqtt.md shows"
            )
            return LinkError(Cause.NONCONFORMING, details, "mqtt_certificate")
        out_of_date = error.verify_code in _OUT_OF_DATE
        remedy = "its dates and this machine's clock" if out_of_date else "`host` and `tls.ca_file`"
        details = f" ({error.verify_message.rstrip('.')}). Check {remedy}"
        return LinkError(Cause.UNTRUSTED, details, "mqtt_certificate")
    if isinstance(error, socket.gaierror | UnicodeError):
        return LinkError(Cause.UNKNOWN_NAME, ". Check `host` and the network")
    if isinstance(error, FileNotFoundError):
        return LinkError(Cause.FILE_GONE, ". Put it back")
    detail = getattr(error, "strerror", None) or str(error)
    if settings.tls and isinstance(error, ssl.SSLError | ConnectionResetError):
        details = f" ({detail}). Check that `port` is one for TLS, and the client certificate"
        return LinkError(Cause.TLS_FAILED, details, _tls_fault(error))
    return LinkError(Cause.UNREACHABLE, f" ({detail}). Check that it runs, and `host` and `port`")


def unanswered(error: OSError | None, settings: MqttSettings, *, hung_up: bool) -> VersionError:
    need = "a client certificate (`tls.certificate_file`)" if settings.tls else "`tls: true`"
    details = f"{f' ({error})' if error else ''}. Check `port`, and whether it needs {need}"
    return (HangUpError if hung_up else VersionError)(Cause.UNANSWERED, details, _tls_fault(error))


def refused(reason: ReasonCode) -> LinkError:
    said = f" ({str(reason).lower()})"
    if feature := _NOT_SUPPORTED.get(reason.value):
        return FeatureError(feature, f"{said}. See its log")
    if reason.value in _BAD_LOGIN:
        return LinkError(Cause.REFUSED, f"{said}. Check `username` and the password", "mqtt_login")
    remedy = "Set a `client_id` that it accepts" if reason.value == _BAD_CLIENT_ID else "See its log"
    return (VersionError if reason.value == _BAD_VERSION else LinkError)(Cause.REFUSED, f"{said}. {remedy}")


def refused_subscription(topic: str, reason: str) -> str:
    return f"it refused a subscription to {topic} ({reason}). Let this user read there"


def evicted(client_id: str, last: LinkError) -> LinkError:
    return LinkError(
        Cause.EVICTED,
        f" ({last}), most likely because another client has the id {client_id!r}. "
        "Give each daemon its own `name` and `client_id`, or look for a denied topic in the broker's log",
    )


def _tls_fault(error: Exception | None) -> Fault | None:
    """The broker objects to our certificate by a TLS alert, such as SSLV3_ALERT_CERTIFICATE_EXPIRED."""
    mnemonic = getattr(error, "reason", None) or ""
    return "mqtt_certificate" if "CERTIFICATE" in mnemonic or mnemonic.endswith("UNKNOWN_CA") else None
