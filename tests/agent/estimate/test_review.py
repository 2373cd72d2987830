import asyncio
import json
import random

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.daemon.pipeline import Pipeline
from agent.sources import open_source
from benchmarks.fleet_replies import avalon
from benchmarks.rigs import MODELS
from tests.support.miners import serve


def test_a_board_whose_dies_waver_is_steady_enough_to_learn_from():
    rng, steady = random.Random(0), []
    pipeline = Pipeline(DeviceConfig("rig", "miner://127.0.0.1"), AlertSettings(), MODELS)
    with serve({}) as miner:
        source = open_source(miner.address)
        for seconds in range(0, 600, 10):
            miner.replies["stats"] = json.loads(next(iter(avalon(rng).values()))[:-1])
            pipeline.run(asyncio.run(source.read()), Moment(seconds, 1.8e9 + seconds))
            if seconds >= 330:
                steady += [board.review.steady for board in pipeline.snapshot.boards if board.review]
    assert steady == [True] * 27
