"""The daemon's pipeline without a source or a clock."""

from agent.config.alerts import AlertSettings
from agent.daemon.pipeline import Pipeline
from agent.sources.auxiliary.wiring import wire


class Watched(Pipeline):
    def __init__(self, device, models, memory=None, **settings):
        super().__init__(device, AlertSettings(**settings), models, memory)
        self.events = []

    def assess(self, sample, now, **auxiliary):
        """The snapshot of a sample as its source gave it."""
        self.events += self.run(wire(sample, self.context.device, auxiliary), now)
        return self.snapshot
