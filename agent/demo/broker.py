"""An embedded MQTT broker on loopback, and a subscriber to it."""

import asyncio
import json
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from amqtt.broker import Broker
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion


@asynccontextmanager
async def embedded_broker() -> AsyncIterator[int]:
    """Yields its port."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    await broker.start()
    try:
        yield port
    finally:
        await broker.shutdown()


@asynccontextmanager
async def subscription(port: int, topic: str) -> AsyncIterator[asyncio.Queue[dict[str, Any]]]:
    """Yields a queue of the JSON messages on the topic, once subscribed."""
    loop, subscribed = asyncio.get_running_loop(), asyncio.Event()
    messages: asyncio.Queue[dict[str, Any]] = asyncio.Queue()
    client = Client(CallbackAPIVersion.VERSION2, "rigtherm-demo-subscriber")

    def on_connect(*_: object) -> None:
        client.subscribe(topic, qos=1)

    def on_subscribe(*_: object) -> None:
        loop.call_soon_threadsafe(subscribed.set)

    def on_message(_client: Client, _data: object, message: MQTTMessage) -> None:
        loop.call_soon_threadsafe(messages.put_nowait, json.loads(message.payload))

    client.on_connect, client.on_subscribe, client.on_message = on_connect, on_subscribe, on_message
    client.connect_async("127.0.0.1", port)
    client.loop_start()
    try:
        await asyncio.wait_for(subscribed.wait(), 20)
        yield messages
    finally:
        client.disconnect()
        await asyncio.to_thread(client.loop_stop)
