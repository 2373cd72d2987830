import pytest

from agent.config.mqtt import MqttSettings, TlsSettings, read_mqtt_settings
from agent.config.secrets import Secret
from model.errors import InputError
from model.files.document import read_document
from tests.support.mosquitto import make_certificates


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("settings")
    make_certificates(folder)
    return folder


def read(folder, text):
    (folder / "config.yaml").write_text(f"mqtt: {{{text}}}")
    return read_mqtt_settings(read_document(folder / "config.yaml")["mqtt"])


def test_defaults(folder):
    assert read(folder, "host: broker.lan") == MqttSettings("broker.lan", 1883)
    assert read(folder, "host: b, tls: true") == MqttSettings("b", 8883, tls=TlsSettings())
    assert read(folder, "host: '[::1]', tls: no").address == "[::1]:1883"


def test_every_key(folder):
    tls = "{ca_file: ca.pem, certificate_file: client.pem, key_file: client.key}"
    settings = read(folder, f"host: b, port: 1, username: u, password: 0123, client_id: c, tls: {tls}")
    files = TlsSettings(folder / "ca.pem", folder / "client.pem", folder / "client.key")
    assert settings == MqttSettings("b", 1, "u", Secret("0123"), files, "c")
    assert "'0123'" not in repr(settings)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("port: 1883", "mqtt.host: a value is required"),
        ("host: 'mqtt://u:hunter2@b'", "an IP address alone"),
        ("host: 'b:1883'", "an IP address alone"),
        ("host: b, port: 70000", "at most 65535"),
        ("host: b, pasword: hunter2", "Did you mean 'password'"),
        ("host: b, password: hunter2", "needs a user name"),
        ('host: b, client_id: "a\\tb"', "printable"),
        ("host: b, tls: {ca_file: none.pem}", "cannot be read"),
        ("host: b, tls: {ca_file: client.key}", "holds no certificate"),
        ("host: b, tls: {key_file: client.key}", "needs its certificate"),
        ("host: b, tls: {key_file: '-----BEGIN hunter2'}", "not its content"),
        ("host: b, tls: {certificate_file: client.pem, key_file: server.key}", "must be a pair"),
    ],
)
def test_mistakes(folder, text, complaint):
    with pytest.raises(InputError, match=complaint) as caught:
        read(folder, text)
    assert "hunter2" not in str(caught.value)
