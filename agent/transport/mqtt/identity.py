"""Client ids."""

import contextlib
import hashlib
import secrets
import socket
from pathlib import Path

from agent.config.mqtt import MqttSettings


def passing_client_id(settings: MqttSettings) -> str:
    """For a connection with no will, that must evict no other. A broker may insist on a prefix."""
    if settings.client_id:
        return f"{settings.client_id}{secrets.token_hex(4)}"
    return f"rigthermin{secrets.token_hex(6)}"


def default_client_id(name: str, root: Path = Path("/")) -> str:
    """The same after a restart, and different on a machine cloned from the same image.

    With a random id, the broker would keep the connection from before a power cut for a while, and then
    let its will overwrite the new `online`.
    """
    cards = sorted(device.parent / "address" for device in root.glob("sys/class/net/*/device"))
    digest = hashlib.sha256(f"{name}\n{socket.gethostname()}\n".encode(errors="replace"))
    for path in (root / "etc/machine-id", *cards):
        with contextlib.suppress(OSError):
            digest.update(path.read_bytes())
    # Every broker must accept 23 letters and digits.
    return f"rigtherm{digest.hexdigest()[:15]}"
