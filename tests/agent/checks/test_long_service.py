"""What months of service bring: garbled replies, power cuts, sleep and repairs."""

import math
from dataclasses import replace

import pytest
from msgspec import structs

from agent.core.readings import Reading
from benchmarks.rigs import ANTMINER, AVALON, Rig

HOUR = 3600
both = pytest.mark.parametrize("design", [ANTMINER, AVALON], ids=lambda design: design.name)


class Misreporting(Rig):
    """Its samples pass through `edit`."""

    edit = None

    def _sample(self):
        sample = super()._sample()
        return self.edit(sample) if self.edit else sample

    def garble(self, edit, step, polls=1):
        usual, self.edit = self.edit, edit
        self.run(step * polls, step)
        self.edit = usual

    def power_cut(self):
        self.load = 0
        self.run(1800, 60, answering=False)
        self.load = 1

    def story(self, kind, board=None):
        alerts = [(event.state, event.alert) for _, event in self.events]
        return [state for state, alert in alerts if (alert.kind, alert.board) == (kind, board)]


def changing(change):
    return lambda sample: replace(sample, readings=tuple(filter(None, map(change, sample.readings))))


def reading(prefix, value, board=None):
    return changing(
        lambda r: structs.replace(r, value=value) if r.name.startswith(prefix) and r.board == board else r
    )


def adding(extra):
    return lambda sample: replace(sample, readings=(*sample.readings, extra))


def named(model):
    return lambda sample: replace(sample, model=model)


def overloaded(rig):
    """In a hot room, where full fan speed cannot save it."""
    rig.room = 38
    rig.run(900, 30)
    rig.load = 1.3
    rig.run(60, 2)
    return [event.alert.kind for _, event in rig.fired() if event.alert.board == "0"][:2]


@pytest.mark.parametrize("polls", [1, 3])
def test_a_garbled_rpm_is_no_reserve_of_cooling(polls):
    rig = Misreporting(ANTMINER, load=0.6)
    rig.run(20, 2)
    rig.garble(reading("fan", 29000), 2, polls)
    assert overloaded(rig) == ["overheat_ahead", "overheat"]
    assert 4000 < max(rig.learnt.fans.values()) < 6300


def test_the_fastest_of_unlike_fans_is_no_reserve_of_cooling():
    factors = {"fan1": 1.25, "fan2": 1.25, "fan3": 0.75, "fan4": 0.75}
    rig = Misreporting(ANTMINER)
    rig.edit = changing(lambda r: structs.replace(r, value=r.value * factors.get(r.name, 1)))
    rig.room = 38
    rig.run(900, 30)
    rig.load = 0.6
    rig.run(300, 30)
    rig.events.clear()
    assert overloaded(rig) == ["overheat_ahead", "overheat"]


def test_a_pulse_on_an_empty_socket_makes_no_fan_but_a_fitted_one_is_watched():
    rig = Misreporting(ANTMINER)
    rig.edit = adding(Reading("fan5", "fan", 0))
    rig.run(30, 5)
    rig.garble(adding(Reading("fan5", "fan", 3000)), 5)
    rig.run(30, 5)
    assert not rig.events
    assert rig.state.boards[0].conditions.fan[0] == pytest.approx(rig.fan_speed, rel=0.03)
    rig.garble(adding(Reading("fan5", "fan", 3000)), 5, polls=4)
    rig.run(30, 5)
    assert rig.story("fan_stopped") == ["firing"]


def with_a_dead_fan():
    rig = Misreporting(ANTMINER, load=0.5)
    rig.run(30, 5)
    rig.fans_working[0] = 0
    rig.run(30, 5)
    return rig


def test_a_twitch_of_a_dead_fan_ends_nothing():
    rig = with_a_dead_fan()
    rig.garble(reading("fan1", 120), 5)
    rig.run(30, 5)
    assert rig.story("fan_stopped") == ["firing"]
    rig.fans_working[0] = 1
    rig.run(15, 5)
    assert rig.story("fan_stopped") == ["firing", "resolved"]


@pytest.mark.parametrize(("seconds", "severity"), [(5, "warning"), (15, "critical")])
def test_going_to_sleep_with_a_dead_fan_is_not_critical_but_running_on_without_any_is(seconds, severity):
    rig = with_a_dead_fan()
    rig.fans_working[:] = 0
    rig.run(seconds, 5)
    rig.load = 0
    rig.run(60, 5)
    assert [alert.severity for alert in rig.alerts if alert.kind == "fan_stopped"] == [severity]


@pytest.mark.parametrize(("model", "polls"), [("Whatsminer M3", 1), ("Whatsminer", 5)])
def test_a_garbled_or_unsaid_model_erases_nothing_but_another_miner_does(model, polls):
    rig = Misreporting(ANTMINER, load=0.5)
    rig.edit = named("Whatsminer M30S")
    rig.run(30, 5)
    rig.fans_working[0] = 0
    rig.run(30, 5)
    rig.garble(named(model), 5, polls)
    rig.run(30, 5)
    assert rig.story("fan_stopped") == ["firing"]
    rig.garble(named("Whatsminer M50"), 5, polls=2)
    assert rig.story("fan_stopped") == ["firing", "resolved"]


def test_a_garbled_inlet_does_not_go_into_the_baseline():
    rig = Misreporting(AVALON)
    rig.run(1200, 300)
    rig.garble(reading("inlet", 200), 300)
    rig.run(4 * HOUR, 300)
    assert not rig.fired("cooling_degraded")


def test_a_garbled_temperature_makes_no_board_hot():
    rig = Misreporting(ANTMINER, load=0.7)
    rig.air[0] = 0.7
    rig.run(3 * HOUR, 300)
    rig.garble(reading("pcb_out", 200, "0"), 300)
    rig.run(1800, 300)
    assert not rig.fired("board_hot")


@both
def test_warming_up_after_a_power_cut_does_not_go_into_the_baseline(design):
    rig = Misreporting(design)
    rig.run(900, 30)
    for _ in range(3):
        rig.power_cut()
        rig.run(600, 30)
    rig.run(5 * HOUR, 600)
    assert not rig.fired("cooling_degraded")


def clogged():
    """One of its sensors has never worked."""
    rig = Misreporting(ANTMINER)
    rig.misread["0", "pcb_in2"] = math.nan
    rig.run(3 * HOUR, 600)
    rig.air[:] = 0.76
    rig.run(5 * HOUR, 600)
    assert rig.story("cooling_degraded", "0") == ["firing"]
    return rig


def test_a_power_cut_does_not_end_a_loss_of_cooling():
    rig = clogged()
    rig.power_cut()
    rig.run(900, 30)
    assert rig.story("cooling_degraded", "0") == ["firing"]


@pytest.mark.parametrize(("air", "story"), [(1, ["firing", "resolved"]), (0.76, ["firing"])])
def test_a_loss_outlives_the_repair_of_a_sensor_unless_it_was_cleaned_too(air, story):
    rig = clogged()
    rig.run(300, 60)
    rig.power_cut()
    rig.air[:] = air
    rig.misread.clear()
    rig.run(6 * HOUR, 600)
    assert rig.story("cooling_degraded", "0") == story


def test_cleaning_counts_while_a_new_baseline_is_learnt():
    rig = clogged()
    rig.misread.clear()
    rig.run(1800, 600)
    rig.air[:] = 1
    rig.run(6 * HOUR, 600)
    assert rig.story("cooling_degraded", "0") == ["firing", "resolved"]


def test_another_power_mode_is_not_carried_over_as_a_loss():
    rig = Rig(ANTMINER, load=0.4)
    rig.run(3 * HOUR, 600)
    rig.load = 1
    rig.run(6 * HOUR, 600)
    rig.misread["0", "pcb_in2"] = math.nan
    rig.run(8 * HOUR, 600)
    assert not rig.fired("cooling_degraded")


def test_stray_readings_now_and_then_make_no_sensor():
    rig = Misreporting(ANTMINER)
    for _ in range(3):
        rig.run(30, 10)
        rig.garble(adding(Reading("pcb9", "temperature", 50, board="0", part="board")), 10)
    rig.run(180, 10)
    assert not rig.events


@pytest.mark.parametrize("change", [{"model": "Another"}, {"firmware": "another"}])
def test_another_miner_or_firmware_may_have_fewer_sensors(change):
    fewer = changing(lambda r: None if r.name == "pcb_in2" else r)
    rig = Misreporting(ANTMINER)
    rig.run(60, 10)
    rig.edit = lambda sample: replace(fewer(sample), **change)
    rig.run(180, 10)
    assert not rig.events
    rig.misread["1", "pcb_out2"] = math.nan
    rig.run(180, 10)
    assert rig.story("sensor_fault", "1") == ["firing"]


def test_sleep_does_not_count_as_time_for_which_a_sensor_was_cold():
    rig = Misreporting(ANTMINER)
    rig.run(30, 5)
    rig.garble(reading("pcb_out1", -40, "0"), 5)
    rig.load = 0
    rig.run(600, 60)
    rig.load = 1
    rig.garble(reading("pcb_out1", -40, "0"), 5)
    rig.run(30, 5)
    assert not rig.events


OUTLET, INLET = ("pcb_out1", "pcb_out2"), ("pcb_in1", "pcb_in2")


def frozen(names):
    rig = Rig(ANTMINER)
    rig.run(900, 5)
    board = rig.state.boards[1]
    rig.misread = {(board.id, name): board.temperatures[board.names.index(name)] for name in names}
    rig.run(600, 5)
    assert rig.fired() == []
    return rig


def test_two_frozen_outlet_sensors_do_not_vouch_for_each_other():
    rig = frozen(OUTLET)
    rig.air[1] = 0.35
    rig.run(300, 5)
    [alert] = [alert for alert in rig.alerts if alert.kind == "sensor_fault"]
    assert (alert.board, alert.point, alert.count) == ("1", "pcb_out1", 2)


def test_a_board_whose_sensors_all_ignore_two_dead_fans_is_reported():
    rig = frozen(OUTLET + INLET)
    rig.fans_working[:2] = 0
    rig.run(300, 5)
    assert [event.alert.board for _, event in rig.fired("sensor_fault")] == ["1"]


def test_an_outlet_that_the_fans_hold_still_in_a_warming_room_is_sound():
    rig = Rig(ANTMINER)
    rig.room = 14
    rig.run(900, 5)
    rig.misread = {("1", name): round(rig.truth[1, -1]) for name in OUTLET}
    held, inlet_end = rig.truth[1, -1], rig.truth[1, -4]
    for _ in range(1440):
        rig.room += 16 / 1440
        rig.design = replace(rig.design, target=rig.design.target - 0.1 * (rig.truth[1, -1] - held))
        rig.run(5, 5)
    assert (abs(rig.truth[1, -1] - held) < 1, rig.truth[1, -4] - inlet_end > 8) == (True, True)
    assert rig.fired() == []


@pytest.mark.parametrize(("polls", "fires"), [(1, False), (3, True)])
def test_wild_watts_are_believed_only_from_the_second_read(polls, fires):
    rig = Misreporting(ANTMINER)
    rig.run(900, 60)
    rig.garble(changing(lambda r: structs.replace(r, value=90_000) if r.kind == "power" else r), 60, polls)
    assert (rig.state.safe_power is not None) == fires
    rig.run(600, 60)
    assert bool(rig.fired("overheat")) == fires


@pytest.mark.parametrize("step", [1, 5, 30])
@pytest.mark.parametrize(
    "garbled", [reading("fan", 0), reading("pcb_out1", -40, "0")], ids=["fans", "sensor"]
)
def test_an_outage_is_no_time_for_which_a_fault_has_lasted(garbled, step):
    rig = Misreporting(ANTMINER)
    rig.run(60, step)
    rig.garble(garbled, step)
    rig.run(120, step, answering=False)
    rig.garble(garbled, step)
    rig.run(60, step)
    assert not rig.events


@pytest.mark.parametrize("step", [1, 5])
def test_a_fan_that_twitches_between_0_and_120_rpm_fires_once(step):
    rig = Misreporting(ANTMINER, load=0.5)
    rig.run(30, step)
    for count, rpm in enumerate([0, 120] * 10 + [0, 120, 120, 120, 120] * 10):
        rig.garble(reading("fan1", rpm), step)
        assert count < 10 or rig.story("fan_stopped") == ["firing"]
    rig.run(130, 5)
    assert rig.story("fan_stopped") == ["firing", "resolved"]


def test_a_fault_is_pending_until_it_has_lasted():
    rig = Misreporting(ANTMINER)
    rig.run(30, 5)
    rig.misread["1", "pcb_in2"] = math.nan
    rig.run(60, 5)
    _, alerts, [pending] = rig.pipeline.report()
    assert (alerts, pending.kind, pending.board, pending.point) == ((), "sensor_fault", "1", "pcb_in2")
    rig.run(70, 5)
    _, [alert], nothing = rig.pipeline.report()
    assert (alert.message, nothing) == (pending.message, [])
