"""What a simulated farm answers. Each figure wavers, and `extra` is the K by which it is too hot."""

import json
import random

from tests.support.miner_replies import whatsminer as whatsminer_replies
from tests.support.miners import antminer_stats, avalon_stats

Replies = dict[bytes, bytes]
"""By a word that tells the request from the others."""


def _framed(reply: object) -> bytes:
    return json.dumps(reply).encode() + b"\0"


def _page(status: str, body: str = "", header: str = "Content-Type: text/html") -> bytes:
    return f"HTTP/1.1 {status}\r\n{header}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


def _dies(rng: random.Random, count: int, extra: int) -> list[int]:
    return [58 + 14 * chip // count + extra + rng.randrange(3) for chip in range(count)]


def antminer(rng: random.Random, extra: int = 0) -> Replies:
    """An S19 Pro: 3 boards of 114 chips, with four sensors each."""
    changes = {f"fan{fan}": rng.randrange(5200, 5600, 30) for fan in range(1, 5)}
    for chain in (1, 2, 3):
        sensors = [level + extra + rng.randrange(2) for level in (40, 41, 58, 59)]
        changes |= {
            f"temp_pcb{chain}": "-".join(map(str, sensors)),
            f"temp_chip{chain}": "-".join(str(value + 5) for value in sensors),
            f"chain_acn{chain}": 114,
            f"chain_acs{chain}": " ooo" * 38,
            f"chain_rate{chain}": f"{rng.gauss(36700, 400):.2f}",
        }
    return {b'"stats"': _framed(antminer_stats(**changes))}


def avalon(rng: random.Random, extra: int = 0) -> Replies:
    """A 1246: 3 boards of 120 chips, with the temperature and voltage of each."""
    boards = [_dies(rng, 120, extra) for _ in range(3)]
    items = {
        "SYSTEMSTATU": "Work: In Work, Hash Board: 3 ",
        "TMax": max(map(max, boards)),
        "Fan1": rng.randrange(4000, 4200, 30),
        "Fan2": rng.randrange(4000, 4200, 30),
        "PS": f"0 1200 1300 238 {rng.randrange(3080, 3120)} 1300 {rng.randrange(3400, 3440)}",
        "GHSspd": round(rng.gauss(85000, 600)),
        "GHSmm": 85500,
        "MGHS": " ".join(f"{rng.gauss(28300, 200):.2f}" for _ in boards),
        "MTmax": " ".join(str(max(dies)) for dies in boards),
        "MTavg": " ".join(str(sum(dies) // len(dies)) for dies in boards),
    }
    for index, dies in enumerate(boards):
        items[f"PVT_T{index}"] = " ".join(f"{die:3}" for die in dies)
        items[f"PVT_V{index}"] = " ".join(str(rng.randrange(315, 330)) for _ in dies)
    return {b'"stats"': _framed(avalon_stats(**items))}


def whatsminer(rng: random.Random, extra: int = 0) -> Replies:
    """An M50S: 3 boards of 135 chips. Two API requests a poll, and the web page that lists every chip."""
    boards, devices, page = [_dies(rng, 135, extra + 10) for _ in range(3)], [], ""
    for slot, dies in enumerate(boards):
        pcb = 64 + extra + rng.randrange(8) / 8
        figures = {"Slot": slot, "Temperature": pcb, "MHS av": rng.gauss(4.2e7, 3e5), "Effective Chips": 135}
        figures |= {"Chip Temp Min": min(dies), "Chip Temp Avg": sum(dies) / 135, "Chip Temp Max": max(dies)}
        devices.append(figures | {"Chip Frequency": 600})
        page += f"slot: {slot}, freq: 600, temp: {pcb}, step: 20\n"
        for chip, die in enumerate(dies):
            page += f"C{chip:<3} freq:{590 + chip % 20}  vol:{rng.randrange(315, 330)} temp:{die}  nonce:9\n"
    summary = {"HS RT": rng.gauss(1.26e8, 1e6), "Power": rng.randrange(3260, 3300)}
    replies = whatsminer_replies(**summary, **{"Fan Speed In": rng.randrange(4000, 4200, 30)})
    replies["edevs"]["DEVS"], replies["devdetails"]["DEVDETAILS"] = devices, [{"Model": "M50SVH55"}]
    return {
        **{f'"{command}"'.encode(): _framed(reply) for command, reply in replies.items()},
        b"GET /cgi-bin/luci/": _page("200 OK", f"<textarea>{page}</textarea>"),
        b"POST /cgi-bin/luci": _page("302 Found", header="Set-Cookie: sysauth=0123456789abcdef"),
    }


def answer(replies: Replies, request: bytes) -> bytes:
    for word, reply in replies.items():
        if word in request:
            return reply
    return _framed({"STATUS": [{"STATUS": "E", "Msg": "Invalid command"}]})
