"""`mqtt:TOPIC`: the numbers that a smart plug or a thermometer publishes."""

from agent.sources.mqtt.source import from_address

__all__ = ["from_address"]
