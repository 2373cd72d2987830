"""The watts that a stock Antminer gives, in `stats` or on a port of their own."""

import re

from agent.sources.base import SourceError
from agent.sources.miners.catalogue import letters
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply
from agent.sources.values import watts
from agent.transport.errors import Refused

# As in tetherto/miningos-wrk-miner-antminer, workers/lib/miner.js.
_HAVE_THE_PORT = frozenset({"antminers21", "antminers21pro", "antminers19xphyd"})


def power_in_stats(stats: Reply) -> float | None:
    """Few builds give it, and none says how it is come by."""
    for key in ("total_power", "chain_power", "power", "watt"):
        figure = stats.get(key)
        if figure and (power := watts(figure.removesuffix("W") if isinstance(figure, str) else figure)):
            return power
    return None


async def power_on_its_port(poll: Poll, model: str) -> float:
    """Every failure is a refusal, so that a port behind a firewall is not waited for in each poll."""
    try:
        text = await poll.power_page(known_to_answer=letters(model) in _HAVE_THE_PORT)
    except SourceError as error:
        raise Refused(str(error)) from None
    figure = re.fullmatch(r"[\w ]{1,40}:\s*([\d.]{1,12})\s*W?", text.strip())
    if not (figure and (power := watts(figure[1]))):
        raise Refused("the power port gives no watts")
    return power
