import asyncio
import threading

import pytest

from agent.transport.blocking import Worker


def test_a_result_that_is_always_late_is_still_heard():
    async def scenario():
        worker, first, second = Worker(0.01), threading.Event(), threading.Event()
        before = set(threading.enumerate())
        with pytest.raises(TimeoutError):
            await worker.call(lambda: first.wait() and "late")
        (thread,) = set(threading.enumerate()) - before
        first.set()
        thread.join()
        try:
            assert await worker.call(second.wait) == "late"
            with pytest.raises(TimeoutError):
                await worker.call(second.wait)
        finally:
            second.set()

    asyncio.run(scenario())


def test_a_cancelled_call_is_taken_up_by_the_next():
    async def scenario():
        worker, gate = Worker(30), threading.Event()
        task = asyncio.create_task(worker.call(lambda: gate.wait() and "first"))
        await asyncio.sleep(0)
        task.cancel()
        asyncio.get_running_loop().call_soon(gate.set)
        return await worker.call(lambda: "second")

    assert asyncio.run(scenario()) == "first"
