"""Made-up replies of healthy miners of the smaller makes, by command or by path."""


def _reply(description="cgminer 4.9", **sections):
    return {"STATUS": [{"STATUS": "S", "Description": description}], **sections}


def goldshell():
    dev = {"MHS 20s": 2e6, "clock": 700, "fan0": 1800, "fan1": 1900, "tstemp-0": 74, "tstemp-1": 76}
    return {
        "summary": _reply(SUMMARY=[{"MHS 20s": 4e6}]),
        "devs": _reply(DEVS=[dev | {"PGA": n, "tstemp-2": 61 + n} for n in range(2)]),
    }


def sealminer(**changes):
    stats = {
        "Model": "A2",
        "PM State": "Running",
        "MHS(Sample)": 7e7,
        "PSU Input Power": 1200,
        "Fan Count": 1,
    }
    stats |= {"0 Chip Count": 153, "0 MHS(Sample)": 7e7, "0 Speed": 3600}
    stats |= {f"0 Temp {n}": value for n, value in enumerate((50, 51, 66, 67))}
    return {"stats": _reply("bdminer 4", STATS=[stats | changes])}


def unknown():
    dev = {"ASC": 0, "MHS 5s": 5e5, "Temperature": 58, "Chip Temp": "70-0-72", "Target Temp": 99}
    dev |= {"Temp Cutoff": 120, "temp_num": 3, "Temp2": -273, "Temp3": 255, "Attempts": 90}
    return {
        "summary": _reply(SUMMARY=[{"MHS 5s": 5e5, "Fan1": 3000, "Fan2": 0, "Fan Speed": 60}]),
        "devs": _reply(DEVS=[dev]),
    }


def elphapex():
    chain = {"index": 0, "asic_num": 204, "rate_real": 3500, "temp_chip": ["45000", "52500", "", ""]}
    stats = {"rate_unit": "MH/s", "rate_5s": 3400, "chain": [chain | {"temp_pcb": [47, 46, 67, 66]}]}
    info = {"type": "DG1+", "dev_sn": "", "hw_version": "1"}
    return {"/cgi-bin/stats.cgi": {"INFO": info, "STATS": [stats | {"fan": ["5000"]}]}}


def iceriver():
    board = {"no": 1, "chipnum": 18, "intmp": 41, "outtmp": 56, "rtpow": "980.5G"}
    panel = {"unit": "G", "rtpow": "1.1T", "boards": [board], "fans": [2400, 2500, 0, 0]}
    return {"/": "<TITLE>用户界面</TITLE>", "/user/userpanel": {"error": 0, "data": panel}}


def auradine():
    def series(*values):
        return [{"ID": n, "Temperature": value} for n, value in enumerate(values)]

    board = {"ID": 1, "BoardTemp": series(30, 48), "ChipTemp": series(60, 62, 64)}
    return {
        "summary": _reply("GCMiner-1", SUMMARY=[{"MHS 5s": 6e7}]),
        "devs": _reply("GCMiner-1", DEVS=[{"ID": 1, "MHS 5s": 6e7, "Temperature": 40}]),
        "/temperature": {"Temperature": [{"ID": 0, "BoardTemp": series(25)}, board]},
        "/fan": {"Fan": [{"ID": 1, "Speed": 5000}]},
        "/psu": {"PSU": [{"PowerIn": "1100.50W"}]},
    }


def mara(**brief):
    board = {"index": 0, "asic_num": 110, "hashrate_average": 46000}
    board |= {"temperature_pcb": [44, 45, 60, 61], "temperature_chip": [59, 60, 75, 76]}
    pages = {
        "brief": {"status": "Mining", "hashrate_realtime": 45, "power_consumption_estimated": 1000} | brief,
        "overview": {"model": "Antminer S19 XP", "mac": "02:00:00:00:00:01"},
        "hashboards": {"hashboards": [board]},
        "fans": {"fans": [{"current_speed": 4200}]},
    }
    return {"stats": _reply("kaonsu", STATS=[{}])} | {f"/kaonsu/v1/{name}": it for name, it in pages.items()}
