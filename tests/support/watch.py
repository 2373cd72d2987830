"""One device through its real reader and pipeline, on default settings and a simulated clock."""

import asyncio
import math
from contextlib import contextmanager
from unittest.mock import patch

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.daemon.pipeline import Pipeline
from agent.sources.base import SourceError
from agent.sources.deadlines import open_device
from model.compile import compile_board

INTERVAL = 5.0
_EPOCH = 1_750_000_000.0


class _Models:
    def __init__(self):
        self._compiled = []

    def get(self, board):
        model = next((model for known, model in self._compiled if known is board or known == board), None)
        if model is None:
            self._compiled.append((board, model := compile_board(board)))
        return model


_MODELS = _Models()


class Watch:
    def __init__(self, address, show, runner, phase, interval):
        device = DeviceConfig("rig", address)
        self.pipeline = Pipeline(device, AlertSettings(), _MODELS)
        self.time = 0.0
        self.events = []
        """Each with the second at which it came."""
        self._source, self._show, self._runner = open_device(device), show, runner
        self._due, self._interval = phase, interval

    @property
    def snapshot(self):
        return self.pipeline.snapshot

    @property
    def active(self):
        return {alert.kind for alert in self.pipeline.alerts}

    @property
    def raised(self):
        """The kinds of all alerts so far."""
        return sorted({event.alert.kind for _, event in self.events})

    def first(self, *kinds, severity=None):
        """When one of these first fired, or inf."""
        firing = ((at, event.alert) for at, event in self.events if event.state == "firing")
        times = (at for at, alert in firing if alert.kind in kinds and severity in (None, alert.severity))
        return next(times, math.inf)

    def run(self, until, done=lambda: False):
        """Polls at the interval, and also when a hold runs out, as the daemon does."""
        while (at := min(self.pipeline.keys.decision_due() or self._due, self._due)) <= until and not done():
            self.time = max(at, self.time + 0.01)
            if self.time >= self._due:
                self._due += self._interval
            self._poll()

    def close(self):
        self._runner.run(self._source.close())

    def _poll(self):
        self._show(self.time)
        now = Moment(self.time, _EPOCH + self.time)
        try:
            events = self.pipeline.run(self._runner.run(self._source.read()), now)
        except SourceError as error:
            events = self.pipeline.judge(self.pipeline.down(str(error), now), now)
        assert not self.pipeline.failing_checks
        self.events += [(self.time, event) for event in events]


@contextmanager
def watching(address, show=lambda seconds: None, phase=0.0, interval=INTERVAL):
    """`show` is given the time before each read, to bring the device's replies up to it."""
    with asyncio.Runner() as runner:
        watch = Watch(address, show, runner, phase, interval)
        with patch("agent.sources.miners.asking.monotonic", lambda: watch.time):
            try:
                yield watch
            finally:
                watch.close()
