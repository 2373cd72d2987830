"""Hashrate, J/TH and activity, from a miner's reply to MQTT, the metrics and Home Assistant."""

import json

from tests.support.daemon import Daemon, promtool_complaints
from tests.support.miner_replies import bitaxe
from tests.support.miners import serve
from tests.support.mosquitto import Mosquitto
from tests.support.needs import eventually

PAGE = "/api/system/info"


def test_they_follow_a_miner_into_its_stop(tmp_path):
    def figures():
        state = json.loads(broker.retained().get("rigtherm/shed/axe/state", "{}"))
        return [state.get(key) for key in ("activity", "hashrate", "efficiency")]

    with (
        serve(pages={PAGE: bitaxe(hashRate=1250)}) as miner,
        Mosquitto(tmp_path) as broker,
        Daemon(tmp_path, [{"name": "axe", "source": miner.address}], broker=broker) as daemon,
    ):
        eventually(lambda: figures() == ["hashing", 1.25, 16])
        assert daemon.values("hashrate_hashes_per_second") == [1.25e12]
        assert daemon.values("efficiency_joules_per_terahash") == [16]
        assert promtool_complaints(daemon.scrape()) == ""
        entities = json.loads(broker.retained()["homeassistant/device/rigtherm_4_shed_axe/config"])[
            "components"
        ]
        assert (entities["hashrate"]["unit_of_measurement"], entities["efficiency"]["state_class"]) == (
            "TH/s",
            "measurement",
        )
        assert "stopped" in entities["activity"]["options"]
        assert "state_class" not in entities["activity"]

        miner.pages[PAGE] = bitaxe(hashRate=0, coreVoltageActual=0, power=5, overheat_mode=1)
        eventually(lambda: figures() == ["stopped", 0, None])
        assert [sample.labels["state"] for sample in daemon.samples("activity") if sample.value] == [
            "stopped"
        ]
