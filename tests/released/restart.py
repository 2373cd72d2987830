"""One run of the real daemon on the released state folder, and all that could be seen of it from outside."""

import json
import urllib.error
import urllib.request

from tests.released.machines import OUT_OF_REACH, Machines
from tests.support.daemon import Daemon, get, rigtherm
from tests.support.miners import antminer_stats
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import eventually

EVENTS = "rigtherm/shed/events"
MENDED_WHILE_STOPPED = ("rising", "one-fan")
MENDED_LATER = (
    "warm-probe",
    "hot-probe",
    "chilly",
    "gone",
    "no-power",
    "no-ambient",
    "silent-card",
    "lost-sensor",
    "stuck-sensor",
)
_MODELLED = ("sound", "warm-die", "hot-die", "no-fans", "hot-chip", "silent-card")
_ROUTES = ("/", "/metrics", "/health", "/api/devices", "/api/events", "/api/devices/nobody", "/nothing")
_SETTINGS = {
    "interval": "0.3 s",
    "alerts": {"hold": "0.3 s", "silence": "2 s"},
    "limits": OUT_OF_REACH,
    "defaults": {"labels": {"rack": "7"}},
    "record": True,
    "on_alert": {"command": ["sh", "-c", 'cat >> "$0"', "acted.jsonl"]},
}


def run(folder):
    """What was seen, as plain JSON values."""
    with Machines(folder) as machines, Mosquitto(folder) as broker, Subscriber(broker) as heard:
        machines.adopt_state(folder / "state")
        machines.spoil(*set(machines.names) - {"recovered", *MENDED_WHILE_STOPPED})
        machines.miners["sound"].replies["stats"] = antminer_stats(fan3=0)
        with Daemon(folder, machines.devices, broker=broker, **_SETTINGS) as daemon:
            seen = {"first_scrape": daemon.scrape()}
            eventually(lambda: all(_has_estimates(daemon, name) for name in _MODELLED), 120)
            eventually(lambda: _alerts(daemon)["sound"])
            seen |= {"standing": _alerts(daemon), "scrape": daemon.scrape()}
            seen["http"] = {route: _ask(daemon.url + route) for route in _ROUTES}
            seen["devices"] = [_ask(f"{daemon.url}/api/devices/{name}") for name in machines.names]
            seen["retained"] = broker.retained()

            machines.mend(*MENDED_LATER)
            machines.miners["stuck-sensor"].replies["stats"] = antminer_stats(temp_pcb1="42-42-61-62")
            machines.spoil("recovered")
            seen["status"] = {
                "status --json": rigtherm("status", "--url", daemon.url, "--json").stdout,
                "status DEVICE --json": rigtherm("status", "no-fans", "--url", daemon.url, "--json").stdout,
            }
            eventually(lambda: _is_over(_alerts(daemon)))
            seen["http"]["/api/events"] = _ask(f"{daemon.url}/api/events")
            seen["devices"].append(_ask(f"{daemon.url}/api/devices/recovered"))
            latest = {event["id"] for event in json.loads(seen["http"]["/api/events"]["body"])["events"]}
            eventually(lambda: latest <= {event["id"] for event in heard.json(EVENTS)})
        heard.catch_up()
        return seen | {
            "exit_code": daemon.process.returncode,
            "events": heard.json(EVENTS),
            "messages": [message._asdict() for message in heard.messages],
            "retained_at_end": broker.retained(),
            "acted": (folder / "acted.jsonl").read_text().splitlines(),
            "recorded": {
                str(path.relative_to(folder)): path.read_text() for path in folder.glob("state/*/*.csv")
            },
        }


def _alerts(daemon):
    return {each["name"]: each["alerts"] for each in json.loads(get(f"{daemon.url}/api/devices"))["devices"]}


def _is_over(alerts):
    return alerts["recovered"] and not any(alerts[name] for name in (*MENDED_WHILE_STOPPED, *MENDED_LATER))


def _has_estimates(daemon, name):
    return json.loads(get(f"{daemon.url}/api/devices/{name}"))["device"]["forecast"] is not None


def _ask(url):
    try:
        reply = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=10)
    except urllib.error.HTTPError as refusal:
        reply = refusal
    with reply:
        kind = reply.headers.get_content_type()
        return {"status": reply.status, "type": kind, "body": reply.read().decode()}
