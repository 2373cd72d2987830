"""The configuration as a whole."""

import os
import socket
from dataclasses import dataclass, field
from pathlib import Path

from agent.config.alerts import AlertSettings, read_alert_settings
from agent.config.command import CommandSettings, read_command_settings
from agent.config.devices import DeviceConfig
from agent.config.downtime import DowntimeSettings, read_downtime
from agent.config.http import HttpSettings, read_http_settings
from agent.config.listing import read_devices
from agent.config.mqtt import MqttSettings, expand_broker, read_discovery_prefix, read_mqtt_settings
from agent.config.names import read_name, safe_name
from agent.config.notify import Target, read_targets
from agent.config.record import RecordSettings, read_record_settings
from agent.config.shard import Shard
from model.files.document import read_document
from model.files.units import DURATION

CONFIG_FORMAT = 1


@dataclass(frozen=True)
class Config:
    path: Path
    name: str
    interval: float
    state_dir: Path
    http: HttpSettings
    mqtt: MqttSettings | None
    alerts: AlertSettings
    devices: tuple[DeviceConfig, ...]
    """Those of this shard."""
    record: RecordSettings | None = None
    chip_series: bool | None = None
    """Whether each chip has series of its own. None leaves it to the number of devices."""
    discovery: str | None = None
    """Home Assistant's prefix. Not part of `mqtt`, where a change makes every connection anew."""
    on_alert: CommandSettings | None = None
    notify: tuple[Target, ...] = ()
    shard: Shard | None = None
    all_device_names: frozenset[str] = frozenset()
    """Of every shard."""
    listen: str | None = None
    """The address from the command line, which outlasts a reload."""
    downtime: DowntimeSettings = field(default_factory=DowntimeSettings)
    history: bool = True
    """Whether it is kept on disk."""

    def reloaded(self) -> "Config":
        return load_config(self.path, self.shard, self.listen)


def load_config(path: Path, shard: Shard | None = None, listen: str | None = None) -> Config:
    root = read_document(path)
    root.require_format(CONFIG_FORMAT)
    root.only(
        "format",
        "name",
        "interval",
        "state_dir",
        "http",
        "mqtt",
        "alerts",
        "on_alert",
        "notify",
        "limits",
        "record",
        "history",
        "metrics",
        "downtime",
        "defaults",
        "devices",
    )
    interval = root["interval"].number(DURATION, 5, least=0.01, most=3600)
    broker = expand_broker(root["mqtt"])
    mqtt = read_mqtt_settings(broker) if broker.given else None
    devices = read_devices(root, mqtt)
    names = frozenset(device.name for device in devices)
    state_dir = root["state_dir"].path(os.environ.get("STATE_DIRECTORY", "state").partition(":")[0])
    chips = root["metrics"].only("chips")["chips"]
    return Config(
        path=path,
        name=read_name(root["name"], safe_name(socket.gethostname().partition(".")[0])),
        interval=interval,
        state_dir=state_dir / f"shard-{shard.index}" if shard else state_dir,
        http=read_http_settings(root["http"], shard, listen),
        mqtt=mqtt,
        alerts=read_alert_settings(root["alerts"], interval, names),
        devices=tuple(device for device in devices if not shard or shard.holds(device.name)),
        chip_series=chips.flag(True) if chips.given else None,
        record=read_record_settings(root["record"]),
        discovery=read_discovery_prefix(broker["discovery"]) if mqtt else None,
        on_alert=read_command_settings(root["on_alert"]),
        notify=read_targets(root["notify"]),
        shard=shard,
        all_device_names=names,
        listen=listen,
        downtime=read_downtime(root["downtime"], devices, mqtt),
        history=root["history"].flag(True),
    )
