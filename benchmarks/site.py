"""The site map in Chromium, and `/api/devices` behind it, on the real daemon with simulated miners.

`./dev bench site [MINERS [PICTURE]]`. The baseline for the list is a scrape of the same daemon. The longest
wait for `/health` shows how long the polls are held up, with and without a client that lists without pause.
"""

import gzip
import io
import random
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from PIL import Image

from benchmarks.farm import INTERVAL, farm
from tests.support.browser import DESKTOP, chromium, open_page
from tests.support.daemon import get

POSITIONS, SHELVES, RACKS, REPEATS = 5, 5, 10, 7
_FIRST_VIEW = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    while (!document.querySelector(".machine")) await frame();
    await frame();
    await frame();
    return performance.now() / 1000;
}"""


def place(number: int) -> dict[str, str]:
    number, position = divmod(number, POSITIONS)
    number, shelf = divmod(number, SHELVES)
    container, rack = divmod(number, RACKS)
    found = {"container": container, "rack": rack, "shelf": shelf, "position": position}
    return {label: str(index + 1) for label, index in found.items()}


def warmth(number: int) -> int:
    """K. Exhaust comes round the end of the second container, and over the top of its racks."""
    container, rack, shelf, position = map(int, place(number).values())
    from_end = (RACKS - rack) * POSITIONS + POSITIONS - position
    returned = max(11 - 0.6 * from_end - 1.2 * shelf, 0) if container == 2 else 0
    return round(returned + random.Random(number).gauss(-4, 0.8))


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    assert work()
    return time.perf_counter() - began


def longest_wait(url: str, meanwhile: str | None = None) -> float:
    end, waits = time.monotonic() + INTERVAL, []

    def keep_asking() -> None:
        while meanwhile and time.monotonic() < end:
            assert get(meanwhile)

    with ThreadPoolExecutor() as pool:
        asking = pool.submit(keep_asking)
        while time.monotonic() < end:
            waits.append(seconds(lambda: get(f"{url}/health")))
            time.sleep(0.01)
        asking.result()
    return max(waits)


def look(url: str, picture: str | None) -> None:
    with chromium() as browser:
        views = []
        for _ in range(REPEATS):
            page = open_page(browser, url, **DESKTOP)
            views.append(page.evaluate(_FIRST_VIEW))
            bottom = page.evaluate("document.querySelector('.site').getBoundingClientRect().bottom")
            page.close()
        print(f"first view: median {median(views):.2f} s, slowest {max(views):.2f} s, with an empty cache")
        print(f"the map ends at {bottom:.0f} of {DESKTOP['viewport']['height']} pixels")
        if picture:
            page = open_page(browser, url, **DESKTOP)
            page.get_by_role("button", name="Inlet").first.click()
            Image.open(io.BytesIO(page.screenshot())).quantize(256, Image.Quantize.FASTOCTREE).save(
                picture, optimize=True
            )


def main(count: str = "1000", picture: str | None = None) -> None:
    orders = "".join(f"warm {number} {warmth(number)}\n" for number in range(int(count)))
    with farm(int(count), labels=place, orders=orders) as (daemon, *_):
        address = f"{daemon.url}/api/devices"
        listing = median(seconds(lambda: get(address)) for _ in range(REPEATS))
        scrape = median(seconds(daemon.scrape) for _ in range(REPEATS))
        body = get(address).encode()
        print(f"/api/devices of {count}: {listing * 1e3:.0f} ms, {listing / scrape:.1f} times a scrape")
        print(f"{len(body) >> 10} KiB, or {len(gzip.compress(body)) >> 10} KiB compressed")
        alone, beside = longest_wait(daemon.url), longest_wait(daemon.url, address)
        print(
            f"longest wait: {beside * 1e3:.0f} ms while listing, {alone * 1e3:.0f} ms otherwise", flush=True
        )
        look(daemon.url, picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
