"""A real Mosquitto on loopback, and a subscriber that collects what it is sent.

with Mosquitto(tmp_path) as broker, Subscriber(broker) as seen:
    eventually(lambda: seen.texts("rigtherm/shed/status") == ["online"])
"""

import getpass
import json
import signal
import socket
import subprocess
import threading
import uuid
from typing import NamedTuple

from paho.mqtt.client import CallbackAPIVersion, Client

from tests.support.needs import eventually, free_port, program


def make_certificates(folder):
    """Write ca.pem, and NAME.pem and NAME.key for `server` (127.0.0.1) and `client`."""

    def issue(name, *options):
        command = [program("openssl"), "req", "-x509", "-newkey", "ec", "-nodes", "-days", "2"]
        command += ["-pkeyopt", "ec_paramgen_curve:P-256", "-subj", f"/CN={name}"]
        command += ["-keyout", f"{name}.key", "-out", f"{name}.pem", *options]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    issue("ca", "-addext", "keyUsage=keyCertSign")
    signed = ("-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE")
    issue("server", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    issue("client", *signed)


class Mosquitto:
    """`with` starts and stops it. `stop` and `start` keep the ports.

    `users` maps names to passwords, and `acl` is the text of an ACL file. These, `tls` and
    `client_certificates` guard `port`; `open_port` is always plain and open, for the subscriber.
    Retained messages and sessions outlive a restart only if it is `persistent`.
    """

    def __init__(
        self, folder, *, users=None, acl=None, tls=False, client_certificates=False, persistent=False
    ):
        self.folder = folder / f"mosquitto-{uuid.uuid4().hex[:6]}"
        self.folder.mkdir()
        self.port = self.open_port = free_port()
        while self.open_port == self.port:
            self.open_port = free_port()
        self.ca_file = self.folder / "ca.pem"
        self.process = None
        # As root, Mosquitto would change to a user that cannot read the folder.
        lines = [f"user {getpass.getuser()}", "per_listener_settings true", "set_tcp_nodelay true"]
        # Not 0, for no limit: with that, 2.0.11 hangs up on a denied message.
        lines += ["max_queued_messages 100000", f"persistence {str(persistent).lower()}"]
        lines += [f"listener {self.port} 127.0.0.1", f"allow_anonymous {str(not users).lower()}"]
        if users:
            passwords = self.folder / "passwords"
            passwords.write_text("".join(f"{name}:{word}\n" for name, word in users.items()))
            subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
            lines.append(f"password_file {passwords}")
        if acl is not None:
            (self.folder / "acl").write_text(acl + "\n")
            lines.append("acl_file acl")
        if tls or client_certificates:
            make_certificates(self.folder)
            lines += ["cafile ca.pem", "certfile server.pem", "keyfile server.key"]
            lines.append(f"require_certificate {str(client_certificates).lower()}")
        lines += [f"listener {self.open_port} 127.0.0.1", "allow_anonymous true"]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with (self.folder / "log").open("ab") as log:
            command = [program("mosquitto"), "-c", "mosquitto.conf"]
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
        eventually(self._listening)
        return self

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.send_signal(signal.SIGCONT)
            self.process.wait()
            self.process = None

    def freeze(self):
        """Keep the connections open and answer nothing, until `thaw`."""
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def change_acl(self, acl):
        (self.folder / "acl").write_text(acl + "\n")
        self.process.send_signal(signal.SIGHUP)

    def log(self):
        return (self.folder / "log").read_text()

    def retained(self):
        """The text of each retained topic, as a newcomer gets it."""
        with Subscriber(self) as newcomer:
            newcomer.catch_up()
            return {message.topic: message.text for message in newcomer.messages if message.retained}

    def _listening(self):
        assert self.process.poll() is None, self.log()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.open_port)) == 0


class Received(NamedTuple):
    topic: str
    text: str
    retained: bool
    qos: int


class Subscriber:
    """Subscribed once `with` is entered. `broker` is a Mosquitto or a port.

    It reconnects by itself, and misses nothing across a restart of a `persistent` broker.
    """

    def __init__(self, broker, topic="#"):
        self.messages = []
        self._port = getattr(broker, "open_port", broker)
        self._marker = f"marker{uuid.uuid4().hex[:12]}"
        self._subscribed, self._marked = threading.Event(), threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2, self._marker, clean_session=False)
        client.reconnect_delay_set(0.05, 0.2)
        client.on_connect = lambda *_: client.subscribe([(topic, 1), (self._marker, 1)])
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = self._collect

    def __enter__(self):
        self._client.connect("127.0.0.1", self._port)
        self._client.loop_start()
        assert self._subscribed.wait(30)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def texts(self, topic):
        return [message.text for message in list(self.messages) if message.topic == topic]

    def json(self, topic):
        """Each payload on the topic, parsed. An erasure is None."""
        return [json.loads(text) if text else None for text in self.texts(topic)]

    def catch_up(self):
        """Wait for everything that the broker has accepted so far."""
        self._marked.clear()
        self._client.publish(self._marker, qos=1)
        assert self._marked.wait(30)

    def _collect(self, _client, _data, message):
        if message.topic == self._marker:
            self._marked.set()
        elif not message.topic.startswith("marker"):
            self.messages.append(
                Received(message.topic, message.payload.decode(), bool(message.retain), message.qos)
            )
