from agent.transport.mqtt import outbox
from agent.transport.mqtt.outbox import EventQueue, RetainedTopics


def drain(topics):
    return [(message.topic, message.payload) for message in iter(topics.take, None)]


def test_the_receipt_of_a_dropped_event_removes_no_other(monkeypatch):
    monkeypatch.setattr(outbox, "MOST_EVENTS", 1)
    events = EventQueue()
    events.append(b"first")
    on_its_way = events.oldest()
    events.append(b"second")
    events.delivered(on_its_way)
    assert events.oldest() == b"second"


def test_a_topic_that_changes_keeps_its_place():
    topics = RetainedTopics()
    for topic, payload in (("a", b"1"), ("b", b"1"), ("a", b"2")):
        topics.set(topic, payload)
    assert drain(topics) == [("a", b"2"), ("b", b"1")]


def test_an_erasure_is_repeated_until_delivered_and_spares_a_newer_value():
    topics = RetainedTopics()
    topics.set("gone", b"")
    topics.set("back", b"")
    drain(topics)
    topics.send_all_again()
    gone, back = topics.take(), topics.take()
    topics.set("back", b"1")
    topics.delivered(gone)
    topics.delivered(back)
    topics.send_all_again()
    assert drain(topics) == [("back", b"1")]


def delivered(payloads):
    topics = RetainedTopics()
    for topic, payload in payloads.items():
        topics.set(topic, payload)
    for message in iter(topics.take, None):
        topics.delivered(message)
    return topics


LARGE = {f"old/{name}": f'{{"name":"{name}"}}'.encode() * 500 for name in "abc"}


def test_large_payloads_are_whole_after_every_reconnect():
    topics = delivered(LARGE)
    for _ in range(3):
        topics.send_all_again()
        messages = list(iter(topics.take, None))
        assert {message.topic: message.payload for message in messages} == LARGE
        for message in messages[1:] * 2:  # One receipt is lost, and the others come twice.
            topics.delivered(message)


def test_large_payloads_are_moved_replaced_and_withheld_like_others():
    topics = delivered(LARGE)
    topics.set("old/b", b"1")
    topics.release("old/c")
    topics.move("old/", "new/")
    assert dict(drain(topics)) == {"old/a": b"", "old/b": b"", "new/a": LARGE["old/a"], "new/b": b"1"}
    topics = delivered(LARGE)
    topics.send_again("old/a")
    topics.withhold(topics.take())
    assert drain(topics) == [("old/a", b"")]
