import logging

from agent.transport.mqtt.causes import Cause, LinkError
from agent.transport.mqtt.health import FIRST_DELAY, LONGEST_DELAY, SETTLED_AFTER, Health

CLOSED = LinkError(Cause.CLOSED)


def test_delays_grow_to_a_cap_vary_and_start_over():
    health = Health("broker:1883", "me")
    for _ in range(2000):
        health.failed(LinkError(Cause.UNREACHABLE))
    delays = {health.delay() for _ in range(20)}
    assert len(delays) > 1
    assert LONGEST_DELAY / 2 <= min(delays) < max(delays) <= LONGEST_DELAY
    health.connected()
    assert health.delay() <= FIRST_DELAY


def test_a_fight_over_an_id_is_logged_once_and_ends_when_a_connection_lasts(caplog):
    caplog.set_level(logging.INFO, "agent")
    health = Health("broker:1883", "me")
    for _ in range(50):
        health.connected()
        health.lasted(LONGEST_DELAY)
        health.lost(CLOSED, LONGEST_DELAY)
    assert [record.levelname for record in caplog.records] == ["INFO", "INFO", "WARNING"]
    assert health.delay() > FIRST_DELAY
    caplog.clear()
    health.connected()
    health.lasted(SETTLED_AFTER)
    health.lasted(SETTLED_AFTER + 1)
    assert caplog.messages == ["MQTT broker broker:1883: connected again."]


def test_a_broker_that_keeps_restarting_is_not_taken_for_a_duplicate(caplog):
    health = Health("broker:1883", "me")
    for _ in range(5):
        health.connected()
        health.lost(CLOSED, 1)
        health.failed(LinkError(Cause.UNREACHABLE, " (refused)"))
        health.failed(LinkError(Cause.UNREACHABLE, " (timed out)"))
    assert len(caplog.messages) == 5
    assert "another client" not in caplog.text
