"""Made-up replies of healthy miners."""

_OK = {"STATUS": [{"STATUS": "S", "Description": "btminer"}]}


def antminer_arrays():
    chain = {"asic_num": 108, "rate_real": 66000, "freq_avg": 480}
    chains = [
        chain | {"index": index, "temp_pcb": [41, 41, 61, 61], "temp_chip": [46, 46, 66, 66]}
        for index in range(3)
    ]
    stats = {"rate_5s": 198000, "rate_unit": "GH/s", "fan_num": 4, "fan": [5000] * 4, "chain": chains}
    return {"STATUS": {"STATUS": "S"}, "INFO": {"type": "Antminer S21"}, "STATS": [stats]}


def whatsminer(board=None, **changes):
    summary = {"HS RT": 8e7, "Power": 3100, "Env Temp": 24, "Fan Speed In": 4000, "Fan Speed Out": 4100}
    device = {"Temperature": 68, "MHS av": 4e7, "Effective Chips": 3, "Chip Frequency": 600}
    device |= {"Chip Temp Min": 60, "Chip Temp Avg": 70, "Chip Temp Max": 80} | (board or {})
    return {
        "summary": _OK | {"SUMMARY": [summary | changes]},
        "edevs": _OK | {"DEVS": [device | {"Slot": slot} for slot in range(2)]},
        "devdetails": _OK | {"DEVDETAILS": [{"Model": "M30SVE20"}]},
    }


def whatsminer_2019():
    summary = {"MHS av": 6e7, "Voltage": 1200, "Power Current": 250, "Fan Speed In": 4000}
    board = {"slot": 0, "chip_num": 2, "temp_1": 70, "chip_freqs_0": 640, "chip_freqs_1": 650}
    board |= {"temp_overheat_limit": 100, "overheat_downfreq_temp": 79}
    return {"summary": _OK | {"SUMMARY": [summary]}, "stats": _OK | {"STATS": [board]}}


def whatsminer_v3():
    summary = {
        "hash-realtime": 80,
        "power-realtime": 2200,
        "board-temperature": [66, 69],
        "fan-speed-in": 4000,
    }
    device = {"hash-average": 40, "freq": 700, "effective-chips": 117, "chip-temp-max": 90}
    messages = {
        "get.miner.status-summary": {"summary": summary},
        "get.miner.status-edevs": {"edevs": [device | {"slot": slot} for slot in (0, 2)]},
        "get.device.info": {"miner": {"type": "M50_VH30"}, "system": {"fwversion": "20250101.1"}},
    }
    return {command: {"code": 0, "msg": message} for command, message in messages.items()}


def chip_page():
    chips = "".join(f"C{chip}   freq:60{chip}  vol:32{chip} temp:{7 - chip}0  nonce:9\n" for chip in range(3))
    return "".join(f"slot: {slot}, freq: 601, temp: 68.0, step: 20\n{chips}" for slot in range(2))


def bitaxe(**changes):
    info = {"ASICModel": "BM1370", "boardVersion": "602", "temp": 61, "vrTemp": 55, "fanrpm": 3000}
    info |= {"power": 20, "voltage": 5000, "current": 12500, "coreVoltageActual": 1200, "hashRate": 1200}
    return info | changes


def nerdqaxe(**changes):
    info = {"deviceModel": "NerdQAxe+", "asicCount": 4, "asicTemps": [0] * 4, "overheat_temp": 70}
    return bitaxe(power=60, voltage=12000, current=5000) | info | changes
