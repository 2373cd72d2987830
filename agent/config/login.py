"""A miner's login."""

from dataclasses import dataclass

from agent.config.secrets import Secret, read_secret
from model.files.entry import Entry


@dataclass(frozen=True)
class Login:
    username: str | None
    """None leaves it to the firmware's usual one."""
    password: Secret


def read_login(section: Entry) -> Login | None:
    if not section.given:
        return None
    password = read_secret(section.only("username", "password", "password_file"), "password")
    if password is None:
        raise section.error("a login needs `password` or `password_file`.")
    return Login(section["username"].text("") or None, password)
