"""The configuration that `init` writes."""

import sys
from collections.abc import Mapping

import yaml

from agent.config.file import CONFIG_FORMAT
from agent.config.http import HttpSettings
from agent.config.mqtt import MqttSettings
from agent.setup.survey import Found
from agent.sources.values import printable

NOTIFY_FILE = "notify.url"
MQTT_PASSWORD_FILE = "mqtt-password"
HTTP_PASSWORD_FILE, CERTIFICATE_FILE, KEY_FILE = "http-password", "http.pem", "http.key"


def password_file(device: str) -> str:
    return f"{device}.password"


def config_text(
    devices: Mapping[str, Found], broker: MqttSettings | None, http: HttpSettings, *, notify: bool = False
) -> str:
    lines = [
        "# Boards and limits are found by themselves. After a change, run `rigtherm check --live -c FILE`.",
        f"format: {CONFIG_FORMAT}",
        "interval: 5 s",
        *_http_lines(http),
        *_mqtt_lines(broker),
        "# Messages go to this Apprise URL. Try it with `rigtherm notify-test`."
        if notify
        else "# For messages on your phone, name an Apprise URL:",
        f"notify: [{{url_file: {_quoted(NOTIFY_FILE)}}}]" if notify else '# notify: ["ntfys://HOST/TOPIC"]',
        "devices:",
    ]
    for name, device in devices.items():
        lines += [
            f"  # {summary(device)}",
            f"  - name: {_quoted(name)}",
            f"    source: {_quoted(device.source)}",
        ]
        if device.login:
            user = f"username: {_quoted(device.login.username)}, " if device.login.username else ""
            lines.append(f"    login: {{{user}password_file: {_quoted(password_file(name))}}}")
    lines += [
        "    # Limits of your own go on a device, like this:",
        "    # limits: {die: {warning: 85, critical: 95}}",
    ]
    return "\n".join(lines) + "\n"


def _http_lines(http: HttpSettings) -> list[str]:
    if http.on_loopback:
        return [f'http: {{listen: "{http.address}"}}   # 0.0.0.0 lets other computers read the metrics']
    return [
        "# Other computers can reach the page and the metrics, with the password and over HTTPS.",
        "http:",
        f'  listen: "{http.address}"',
        f"  password_file: {HTTP_PASSWORD_FILE}",
        f"  tls: {{certificate_file: {CERTIFICATE_FILE}, key_file: {KEY_FILE}}}",
    ]


def _mqtt_lines(broker: MqttSettings | None) -> list[str]:
    if broker is None:
        return ["# To publish alerts, name an MQTT broker:", "# mqtt: 127.0.0.1"]
    login = ""
    if broker.username:
        login = f", username: {_quoted(broker.username)}, password_file: {MQTT_PASSWORD_FILE}"
    return [
        "# Alerts are published to this broker. A login takes `username` and `password_file`.",
        f"mqtt: {{host: {_quoted(broker.host)}, port: {broker.port}{login}}}",
    ]


def summary(device: Found) -> str:
    """One line, whatever the device said."""
    if not (sample := device.sample):
        return printable(f"Did not answer, and is kept so that it is tried again: {device.problem}", 500)
    if not device.has_temperatures:
        return "Answers, but gives no temperature."
    boards = ", ".join(dict.fromkeys(slot.board for slot in sample.slots if slot.board))
    count = sum(reading.kind == "temperature" for reading in sample.all_readings())
    facts = [sample.model, f"{count} temperature(s)", f"modelled as {boards}" if boards else "no model"]
    if sample.slots and not any(slot.running for slot in sample.slots):
        facts.append("not running")
    return printable("; ".join(filter(None, facts)), 500)


def _quoted(text: str) -> str:
    return yaml.safe_dump(text, default_style='"', width=sys.maxsize).strip()
