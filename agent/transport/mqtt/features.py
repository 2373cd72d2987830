"""The parts of MQTT that a broker may go without."""

from enum import Flag, auto

from paho.mqtt.properties import Properties


class Feature(Flag):
    RETAIN = auto()
    QOS_1 = auto()


NO_FEATURES = Feature(0)
ALL_FEATURES = Feature.RETAIN | Feature.QOS_1


def offered(offer: Properties | None) -> Feature:
    """An MQTT 5 broker names only what it lacks."""
    retain = Feature.RETAIN if getattr(offer, "RetainAvailable", 1) else NO_FEATURES
    return retain | (Feature.QOS_1 if getattr(offer, "MaximumQoS", 1) else NO_FEATURES)
