import yaml

from agent.config.file import load_config
from agent.config.limit_questions import LimitQuestions
from agent.core.snapshot import Snapshot
from tests.support.daemon import Daemon, rigtherm
from tests.support.miners import serve
from tests.support.needs import eventually, free_port

GAMMA = {
    "ASICModel": "BM1370",
    "boardVersion": "601",
    "temp": 60,
    "vrTemp": 55,
    "power": 17,
    "hashRate": 1100,
}
PAGES = {"/api/system/info": GAMMA | {"overheat_temp": 75}}
LIMITS = {
    "die": {"critical": 75},
    "memory": {"critical": 203},
    "points": {"vrn": {"warning": 70}, "vrm": {"low": 5}},
}


def write(folder, **config):
    path = folder / "rig.yaml"
    path.write_text(yaml.safe_dump({"http": {"listen": f"127.0.0.1:{free_port()}"}, **config}))
    return path


def test_check_and_the_log_ask_each_question_once(tmp_path):
    expected = (
        "203 °F is 95 °C",
        "`limits.die.critical: 75` is not under the 75 °C",
        "`limits.points.vrn` does nothing",
    )
    with serve(pages=PAGES) as one, serve(pages=PAGES) as two:
        devices = [{"name": "one", "source": one.address}, {"name": "two", "source": two.address}]
        path = write(tmp_path, devices=devices, limits=LIMITS)
        plain, live = rigtherm("check", "-c", path), rigtherm("check", "-c", path, "--live")
        with Daemon(tmp_path, devices, limits=LIMITS) as daemon:
            eventually(lambda: expected[2] in daemon.log())
    assert (plain.returncode, live.returncode) == (0, 0)
    assert [plain.stdout.count(text) for text in expected] == [1, 0, 0]
    for said in (live.stdout, daemon.log()):
        assert [said.count(text) for text in expected] == [1, 1, 1]
        assert "'vrm'" in said
        assert "points.vrm" not in said


def test_a_farm_gets_one_line_and_usual_limits_none(tmp_path):
    farm = [{"range": "192.0.2.1-192.0.2.200"}]
    for limits, count in (({"critical": 203}, 1), ({"inlet": {"warning": 95}}, 1), ({"critical": 110}, 0)):
        config = load_config(write(tmp_path, devices=farm, limits=limits))
        assert len(LimitQuestions(config.devices).without_devices()) == count


def test_a_sleeping_miner_is_not_said_to_lack_a_point(tmp_path):
    config = load_config(
        write(tmp_path, devices=[{"name": "a", "source": "miner://192.0.2.1"}], limits=LIMITS)
    )
    questions = LimitQuestions(config.devices)
    assert not [
        text for now in range(0, 900, 5) for text in questions.see(Snapshot("a", True, activity="idle"), now)
    ]
