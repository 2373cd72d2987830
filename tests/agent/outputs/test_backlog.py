from dataclasses import replace

from agent.outputs import backlog as module
from agent.outputs.backlog import MOST_RUNNING, Backlog, Job
from tests.support.published import alert, event


def of(device, number=0, severity="warning", kind="overheat", point=None):
    about = replace(alert(severity=severity), device=device, kind=kind, point=point)
    return Job(replace(event(number), alert=about))


def drain(backlog):
    order = []
    while taken := backlog.take():
        order.append(int(taken.event.id))
        backlog.done(taken)
    return order


def test_a_critical_event_takes_its_device_to_the_front_in_order():
    backlog = Backlog()
    for each in (of("a", 1), of("b", 2), of("a", 3), of("b", 4, "critical"), of("b", 5)):
        backlog.add(each)
    assert drain(backlog) == [2, 4, 1, 3, 5]


def test_a_device_runs_one_at_a_time():
    backlog = Backlog()
    backlog.add(of("a", 1))
    backlog.add(of("a", 2, "critical"))
    first = backlog.take()
    assert (first.event.id, backlog.take()) == ("1", None)
    backlog.done(first)
    assert backlog.take().event.id == "2"


def test_neither_warnings_nor_an_outage_take_the_room_of_an_overheat():
    backlog = Backlog()
    floods = (("warning", "overheat"), ("critical", "source_down"), ("critical", "overheat"))
    for most, (severity, kind) in zip(MOST_RUNNING, floods, strict=True):
        for number in range(100):
            backlog.add(of(f"{severity}-{kind}-{number}", number, severity, kind))
        started = list(iter(backlog.take, None))
        assert {(each.event.alert.severity, each.event.alert.kind) for each in started} == {(severity, kind)}
        assert len(backlog.running) == most


def test_a_machine_that_went_silent_while_hot_does_not_wait_behind_an_outage():
    backlog = Backlog()
    backlog.add(of("cool", 1, "critical", "source_down"))
    backlog.add(of("hot", 2, "critical", "source_down", point="chip7"))
    assert drain(backlog) == [2, 1]


def test_a_full_backlog_drops_the_oldest_of_the_least_urgent(monkeypatch):
    monkeypatch.setattr(module, "MOST_WAITING", 2)
    backlog = Backlog()
    dropped = [backlog.add(each) for each in (of("a", 1, "critical"), of("a", 2), of("b", 3), of("a", 4))]
    assert [each and each.event.id for each in dropped] == [None, None, "2", "3"]
    assert drain(backlog) == [1, 4]


def test_repeats_leave_room_for_a_new_overheat():
    backlog = Backlog()
    for number in range(100):
        backlog.add(replace(of(f"m{number}", number, "critical"), failures=1))
    assert list(iter(backlog.take, None))
    backlog.add(of("new", 100, "critical"))
    assert backlog.take().event.id == "100"
