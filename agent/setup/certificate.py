"""A self-signed certificate for the page, made by the system's `openssl`."""

import hashlib
import re
import socket
import ssl
import subprocess
from dataclasses import dataclass

from agent.config.miner_address import is_ip_address
from agent.config.names import safe_name
from agent.config.secrets import Secret
from model.errors import InputError

_DAYS = 825
"""The most that Apple's systems accept."""
# A file of our own, because the system's makes an authority, and differs between distributions.
_REQUEST = """\
[req]
prompt = no
distinguished_name = name
x509_extensions = extensions
[name]
CN = rigtherm
[extensions]
basicConstraints = critical, CA:FALSE
subjectKeyIdentifier = hash
extendedKeyUsage = serverAuth
subjectAltName = {names}
"""


@dataclass(frozen=True)
class Certificate:
    pem: str
    key: Secret

    @property
    def fingerprint(self) -> str:
        """SHA-256, as browsers show it."""
        return hashlib.sha256(ssl.PEM_cert_to_DER_cert(self.pem)).digest().hex(":").upper()


def host_names(listening_on: str) -> list[str]:
    """What this computer may be called by those who open the page, the likeliest first."""
    own = safe_name(socket.gethostname().partition(".")[0])
    given = [] if listening_on in ("0.0.0.0", "::") else [listening_on]
    return list(dict.fromkeys([*given, own, f"{own}.local", "localhost", "127.0.0.1"]))


def self_signed(hosts: list[str]) -> Certificate:
    names = ", ".join(f"IP:{host}" if is_ip_address(host) else f"DNS:{host}" for host in hosts)
    command = ["openssl", "req", "-x509", "-config", "/dev/stdin", "-days", str(_DAYS), "-nodes"]
    command += ["-newkey", "rsa:2048", "-keyout", "/dev/stdout"]
    try:
        made = subprocess.run(command, input=_REQUEST.format(names=names), capture_output=True, text=True)
    except OSError:
        raise InputError("--listen needs the program openssl, to make a certificate. Install it.") from None
    blocks = dict(re.findall(r"(?s)(?=-----BEGIN ([A-Z ]+)-----)(.*?-----END \1-----)", made.stdout))
    if made.returncode or blocks.keys() != {"CERTIFICATE", "PRIVATE KEY"}:
        cause = made.stderr.strip().rpartition("\n")[2]
        raise InputError(f"--listen: openssl made no certificate ({cause}). Check the address.")
    return Certificate(blocks["CERTIFICATE"], Secret(blocks["PRIVATE KEY"]))
