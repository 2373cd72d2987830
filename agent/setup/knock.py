"""A quick look at whether anything listens at an address, which spares an empty one the slow questions."""

import asyncio

from agent.config.miner_address import MinerAddress

_SECONDS = 1.5
"""Long enough for Linux to repeat a lost first packet, which it does after a second."""
_USUAL_PORTS = (4028, 4433, 80, 443)


async def listens(address: MinerAddress) -> bool:
    """On the ports that the address names, or else on those that miners use. Nothing is sent."""
    ports = {port for port in (address.api_port, address.http_port) if port} or _USUAL_PORTS
    return any(await asyncio.gather(*(_accepts(address.host, port) for port in ports)))


async def _accepts(host: str, port: int) -> bool:
    try:
        async with asyncio.timeout(_SECONDS):
            _, writer = await asyncio.open_connection(host, port)
    except OSError:
        return False
    writer.close()
    return True
