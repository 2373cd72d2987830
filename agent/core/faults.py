"""The faults of the daemon's own surroundings, as one gauge."""

import logging
import math
from collections.abc import Collection
from typing import Literal, get_args

from prometheus_client.core import GaugeMetricFamily

from agent.core.clock import Moment

log = logging.getLogger(__name__)

Fault = Literal[
    "disk_full",
    "disk_unwritable",
    "disk_slow",
    "store_corrupt",
    "store_newer",
    "clock_jump",
    "check_failed",
    "mqtt_login",
    "mqtt_denied",
    "mqtt_duplicate_id",
    "mqtt_certificate",
    "notify_failed",
    "history_failed",
]

SHOWN_FOR = 600.0
"""Seconds for which a fault that is over at once stays in the gauge, so that a scrape sees it."""
_LEAST_JUMP = 5.0


def fault_gauge(present: Collection[Fault | None]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily("rigtherm_fault", "1 while the daemon has this fault.", labels=["fault"])
    for fault in get_args(Fault):
        gauge.add_metric([fault], fault in present)
    return gauge


class ClockCheck:
    def __init__(self, now: Moment) -> None:
        self.fault: Fault | None = None
        self._offset = now.unix - now.monotonic
        self._jumped_at = -math.inf

    def look(self, now: Moment) -> None:
        before, self._offset = self._offset, now.unix - now.monotonic
        if abs(jump := self._offset - before) >= _LEAST_JUMP:
            if not self.fault:
                log.warning(
                    "The clock jumped by %+.0f s. Time stamps jump with it; hold times and the order of "
                    "events do not. If it happens again, check the time service.",
                    jump,
                )
            self.fault, self._jumped_at = "clock_jump", now.monotonic
        elif self.fault and now.monotonic - self._jumped_at >= SHOWN_FOR:
            self.fault = None
            log.info("The clock is steady again.")
