import asyncio

from agent.sources.base import SourceError
from agent.sources.miners.asking import SlowCache


def answers(script):
    """What a cache gives at each poll of a source that answers so, and how often it asked."""
    cache, asked = SlowCache(), []

    async def poll(answer):
        async def ask():
            asked.append(answer)
            if answer is None:
                raise SourceError("garbled")
            return answer

        return await cache.if_offered("dies", ask)

    return [asyncio.run(poll(answer)) for answer in script], len(asked)


def test_garbled_replies_in_a_row_do_not_blank_the_sensors_that_follow():
    script = [1, None, None, None, 2, 3]
    assert answers(script) == (script, 6)


def test_a_firmware_that_never_answered_is_seldom_asked():
    assert answers([None] * 6) == ([None] * 6, 1)
