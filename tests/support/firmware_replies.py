"""What each firmware answers for a `lumped.Plant`, as the arguments of `miners.serve`. All are made up."""

from tests.support import miner_web as web
from tests.support.lumped import AIR


def _reply(description, **sections):
    return {"STATUS": [{"STATUS": "S", "Description": description}], **sections}


def _chips(plant, board, count):
    return 0 if plant.blank or plant.is_dead(board) else count


def _dashed(values):
    return "-".join(map(str, values))


def _numbered(key, values):
    return {f"{key}{number}": value for number, value in enumerate(values, 1)}


def _antminer(plant, model, chips, temperatures, first=1):
    stats = {"GHS 5s": plant.gigahashes(), "total_rateideal": plant.family.terahashes * 1e3}
    stats |= {"fan_num": plant.family.fans, **_numbered("fan", plant.rpms)}
    for board in plant.boards:
        chain = {"chain_acn": _chips(plant, board, chips), "chain_rate": f"{plant.gigahashes(board):.2f}"}
        stats |= {f"{key}{board + first}": value for key, value in (chain | temperatures(board)).items()}
    entries = [{"Type": model}] if plant.mode == "asleep" else [{"Type": model}, stats]
    return {"replies": {"stats": _reply("cgminer", STATS=entries)}}


def _s19_sensors(plant, board):
    offsets = {"temp_pic": -10, "temp_pcb": 0, "temp_chip": 5}
    return {
        key: [plant.sensor(usual, board, plus) for usual in (46, 47, 64, 65)] for key, plus in offsets.items()
    }


def s19(plant):
    def temperatures(board):
        return {key: _dashed(values) for key, values in _s19_sensors(plant, board).items()}

    return _antminer(plant, "Antminer S19 Pro", 114, temperatures)


def s19_web(plant):
    chains = [
        {"index": board, "asic_num": _chips(plant, board, 114), "rate_real": plant.gigahashes(board)}
        | _s19_sensors(plant, board)
        for board in plant.boards
    ]
    stats = {"rate_5s": plant.gigahashes(), "rate_ideal": 110000, "rate_unit": "GH/s"}
    stats |= {"fan_num": 4, "fan": plant.rpms, "chain": chains}
    if plant.mode == "asleep":
        stats |= {"miner-mode": 1, "chain": []}
    page = {"STATUS": {"STATUS": "S"}, "INFO": {"type": "Antminer S19 Pro"}, "STATS": [stats]}
    return {"pages": {"/cgi-bin/stats.cgi": web.behind_digest(page)}}


def s9(plant):
    def temperatures(board):
        return {"temp": plant.sensor(68, board), "temp2_": plant.sensor(68, board, 15)}

    return _antminer(plant, "Antminer S9", 63, temperatures, first=6)


def s17(plant):
    def temperatures(board):
        usual = {"temp_pcb": (44, 62, 43, 61), "temp_chip": (60, 76, 59, 75)}
        return {key: _dashed(plant.sensor(each, board) for each in usual[key]) for key in usual}

    return _antminer(plant, "Antminer S17 Pro", 48, temperatures)


def hydro(plant):
    def temperatures(board):
        usual = {"temp_pcb": (30, 48, 38, 60), "temp_pic": (58, 50, 54, 56), "temp_chip": (58, 60, 62, 64)}
        return {key: _dashed(plant.sensor(each, board) for each in usual[key]) for key in usual}

    return _antminer(plant, "Antminer S21 XP Hyd.", 160, temperatures)


def _dies(plant, board, keys, hottest):
    return {key: plant.sensor(hottest - 8 * place, board, digits=1) for place, key in enumerate(keys)}


def whatsminer(plant):
    summary = {"HS RT": plant.gigahashes() * 1e3, "Power": plant.watts, "Env Temp": AIR}
    summary |= dict(zip(("Fan Speed In", "Fan Speed Out"), plant.rpms, strict=True))
    boards = [
        {"Slot": board, "Temperature": plant.sensor(64, board, digits=1)}
        | {"HS RT": plant.gigahashes(board) * 1e3, "Effective Chips": _chips(plant, board, 148)}
        | _dies(plant, board, ("Chip Temp Max", "Chip Temp Avg", "Chip Temp Min"), 88)
        for board in plant.boards
    ]
    replies = {
        "summary": _reply("btminer", SUMMARY=[summary]),
        "edevs": _reply("btminer", DEVS=boards),
        "devdetails": _reply("btminer", DEVDETAILS=[{"Model": "M30SV10"}]),
    }
    off = {"status": {"STATUS": "S", "Msg": {"mineroff": "true"}}}
    return {"replies": off if plant.mode == "asleep" else replies}


def whatsminer_v3(plant):
    summary = {"hash-realtime": plant.gigahashes() / 1e3, "power-realtime": plant.watts}
    summary |= {"board-temperature": [plant.sensor(72, board, digits=1) for board in plant.boards]}
    summary |= dict(zip(("fan-speed-in", "fan-speed-out"), plant.rpms, strict=True))
    boards = [
        {"slot": board, "hash-average": plant.gigahashes(board) / 1e3}
        | {"effective-chips": _chips(plant, board, 117)}
        | _dies(plant, board, ("chip-temp-max", "chip-temp-avg", "chip-temp-min"), 84)
        for board in plant.boards
    ]
    messages = {"get.device.info": {"miner": {"type": "M50_VH30", "working": "false"}}}
    if plant.mode != "asleep":
        messages = {
            "get.device.info": {"miner": {"type": "M50_VH30", "working": "true"}},
            "get.miner.status-summary": {"summary": summary | {"environment-temperature": AIR}},
            "get.miner.status-edevs": {"edevs": boards},
        }
    return {"framed": {command: {"code": 0, "msg": message} for command, message in messages.items()}}


def avalon(plant, version, chips):
    usual = [plant.family.usual - 12 * (1 - chip / (chips - 1)) for chip in range(chips)]
    dies = [[plant.sensor(each, board) for each in usual] for board in plant.boards]
    direct = 0 if "Nano" in version else round(0.91 * plant.watts)
    items = {
        "Ver": [version],
        "SYSTEMSTATU": ["Work: In Work" if plant.powered else "Work: In Idle"],
        "Temp": [round(AIR)],
        "TMax": [max(map(max, dies))],
        "FanR": [f"{plant.percent}%"],
        "PS": [0, 1200, 1300, round(direct / 13), direct, 1300, round(plant.watts)],
        "GHSspd": [plant.gigahashes()],
        "MGHS": map(plant.gigahashes, plant.boards),
        "MTmax": map(max, dies),
        **_numbered("Fan", ([speed] for speed in plant.rpms)),
        **{f"PVT_T{board}": dies[board] for board in plant.boards},
    }
    module = " ".join(f"{key}[{' '.join(map(str, values))}]" for key, values in items.items())
    return {"replies": {"stats": _reply("cgminer", STATS=[{"ID": "AVA100", "MM ID0": module}])}}


def braiins(plant):
    def rate(board=None):
        return {"real_hashrate": {"last_5s": {"gigahash_per_second": plant.gigahashes(board)}}}

    def degrees(usual, board, plus=0):
        return None if plant.blank else {"degree_c": plant.sensor(usual, board, plus)}

    boards = [
        {"id": str(board + 1), "enabled": True, "chips_count": _chips(plant, board, 110)}
        | {"lowest_inlet_temp": degrees(42, board), "highest_outlet_temp": degrees(58, board)}
        | {"board_temp": degrees(58, board), "highest_chip_temp": {"temperature": degrees(58, board, 15)}}
        | {"stats": rate(board)}
        for board in plant.boards
    ]
    fans = [
        {"position": fan, "rpm": speed, "target_speed_ratio": plant.duty}
        for fan, speed in enumerate(plant.rpms)
    ]
    status = {"asleep": 3, "stopped": 4}.get(plant.mode, 2)
    power = {"approximated_consumption": {"watt": plant.watts}}
    control = {"auto": {"dangerous_temperature": {"degree_c": plant.family.stop + 15}}}
    pages = {
        "miner/hw/hashboards": {"hashboards": boards},
        "miner/details": {"status": status, "miner_identity": {"miner_model": "Antminer S19 XP"}},
        "miner/stats": {"miner_stats": rate(), "power_stats": power},
        "cooling/state": {"fans": fans},
        "configuration/miner": {"temperature": {"mode": control}},
    }
    locked = {f"/api/v1/{path}": web.behind_token(page) for path, page in pages.items()}
    return {"pages": locked | {"/api/v1/auth/login": web.token_login({"username": "root", "password": ""})}}


def vnish(plant):
    state = {"asleep": "stopped", "stopped": "failure"}.get(plant.mode, "mining")
    chains = [
        {"id": board + 1, "hashrate_rt": plant.gigahashes(board)}
        | {"status": {"state": "failure" if plant.is_dead(board) else state}}
        | {"chip_statuses": {"grey": _chips(plant, board, 65)}}
        | {
            key: {"min": plant.sensor(44, board, plus), "max": plant.sensor(56, board, plus)}
            for key, plus in (("pcb_temp", 0), ("chip_temp", 15))
        }
        for board in plant.boards
    ]
    fans = [{"id": fan, "rpm": speed, "status": "ok"} for fan, speed in enumerate(plant.rpms)]
    miner = {"miner_type": "Antminer S21 Pro (Vnish 1.2.7)", "miner_status": {"miner_state": state}}
    miner |= {"hr_realtime": plant.gigahashes(), "power_consumption": plant.watts, "chains": chains}
    miner |= {"cooling": {"fan_num": 4, "fans": fans, "fan_duty": plant.percent}}
    settings = {"miner": {"misc": {"restart_temp": plant.family.stop + 15}}}
    pages = {"info": {"fw_name": "Vnish"}, "summary": {"miner": miner}, "settings": settings}
    return {"pages": {f"/api/v1/{path}": page for path, page in pages.items()}}


def luxos(plant):
    corners = {"TopLeft": 55, "BottomLeft": 54, "TopRight": 40, "BottomRight": 39}
    labels = {key: {"Label": "Board Exhaust" if "Left" in key else "Board Intake"} for key in corners}
    temps = [
        {"ID": board} | {key: plant.sensor(usual, board) for key, usual in corners.items()}
        for board in plant.boards
    ]
    devices = [
        {"ID": board, "MHS 5s": plant.gigahashes(board) * 1e3, "IsUserShutdown": plant.mode == "asleep"}
        | {"Status": "Alive" if plant.powered and not plant.is_dead(board) else "Dead"}
        for board in plant.boards
    ]
    stats = _numbered("fan", plant.rpms) | _numbered(
        "chain_acn", (_chips(plant, b, 77) for b in plant.boards)
    )
    sections = {
        "temps": {"TEMPS": temps, "METADATA": [labels]},
        "stats": {"STATS": [{"Type": "Antminer S19k Pro"}, stats]},
        "devs": {"DEVS": devices},
        "power": {"POWER": [{"Watts": plant.watts, "PSU": False}]},
        "tempctrl": {"TEMPCTRL": [{"Hot": plant.family.stop - 5, "Dangerous": plant.family.stop}]},
    }
    return {"replies": {command: _reply("LUXminer 2025.4.8", **body) for command, body in sections.items()}}


def epic(plant):
    sensors = [[plant.sensor(usual, board, digits=1) for usual in (54, 66)] for board in plant.boards]
    summary = {
        "Software": "PowerPlay-BMS v1.5.13",
        "Status": {"Operating State": "Mining" if plant.hashing else "Idling"},
        "Misc": {"Shutdown Temp": plant.family.stop},
        "Fans": {"Fans Speed": plant.percent},
        "Fans Rpm": _numbered("Fans Speed ", plant.rpms),
        "Power Supply Stats": {"Input Power": plant.watts},
        "HBStatus": [{"Index": board, "Detected": True, "Enabled": True} for board in plant.boards],
        "HBs": [
            {"Index": board, "Hashrate": [plant.gigahashes(board) * 1e3], "Temperature": sensors[board][1]}
            for board in plant.boards
            if plant.gigahashes(board)
        ],
    }
    pages = {
        "/summary": summary,
        "/capabilities": {"Model": "Antminer S19 XP", "Performance Estimator": {"Chip Count": 110}},
        "/temps": [{"Index": board, "Data": sensors[board]} for board in plant.boards],
    }
    return {"pages": pages, "on_api_port": True}


def _axeos(plant, chip, regulator):
    info = {"temp": plant.sensor(chip, digits=1), "vrTemp": plant.sensor(regulator, digits=1)}
    info |= {"power": plant.watts, "hashRate": plant.gigahashes(), "coreVoltageActual": 1150 * plant.powered}
    return info | {"fanrpm": plant.rpms[0], "fanspeed": plant.percent}


def bitaxe(plant, version, chip):
    info = _axeos(plant, 60, 56) | {"ASICModel": chip, "boardVersion": version, "voltage": 5000}
    info |= {"overheat_mode": int(plant.mode == "stopped"), "miningPaused": plant.mode == "asleep"}
    # Boards with a BM1370 report the core rail's current, and the others the input's.
    info["current"] = 1e3 * (max(plant.watts - 5, 0) / 1.15 if chip == "BM1370" else plant.watts / 5)
    if version == "801":
        info |= {"temp": plant.sensor(58, digits=1), "temp2": info["temp"], "voltage": 12000}
    return {"pages": {"/api/system/info": info}}


def nerdqaxe(plant, board, regulator):
    info = _axeos(plant, board, regulator) | {"ASICModel": "BM1370", "deviceModel": "NerdQAxe++"}
    info |= {"asicCount": 4, "asicTemps": [0] * 4, "voltage": 12000, "current": plant.watts / 12e-3}
    fans = [
        {"mode": 2, "overheatTemp": stop, "rpm": speed, "speedPerc": plant.percent}
        for stop, speed in zip((70, 80), plant.rpms, strict=True)
    ]
    info |= {"overheat_temp": 70, "fans": fans, "fanrpm2": plant.rpms[1], "shutdown": plant.mode == "asleep"}
    if plant.mode == "stopped":  # It goes on showing its last hashrate.
        info["hashRate"] = plant.family.terahashes * 1e3
    return {"pages": {"/api/system/info": info}}


def radeon(plant):
    """The files of its hwmon folder."""
    files = {"power1_average": round(plant.watts * 1e6), "fan1_input": plant.rpms[0]}
    files |= {"pwm1": round(255 * plant.duty)}
    for channel, (usual, critical) in enumerate(((62, 100), (80, 110), (72, 105)), 1):
        limits = {"input": plant.sensor(usual), "crit": critical, "emergency": critical + 5}
        files |= {f"temp{channel}_{name}": 1000 * value for name, value in limits.items()}
    return files
