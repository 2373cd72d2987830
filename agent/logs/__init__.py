"""Logs in and out."""

from agent.logs.log import Log
from agent.logs.reader import read_log

__all__ = ["Log", "read_log"]
