"""An `on_alert` command that switches a Tasmota plug off when its miner is critically hot.

Its arguments are the broker's host and port. It needs `mosquitto_pub`, from the package mosquitto-clients.
It never switches a plug back on. Success means that the broker took the message, not that the plug switched.

To try it by hand, which does cut the plug:

    echo '{"device": "s19-a", "kind": "overheat", "severity": "critical", "state": "firing"}' |
        python3 cut-plug.py 127.0.0.1 1883
"""

import json
import os
import sys

# Your devices, each with its plug's topic.
PLUGS = {"s19-a": "plug-a"}

host, port = sys.argv[1:]
event = json.load(sys.stdin.buffer)
# An estimate can raise this alert too. To act on sensors alone, also test event["origin"].
overheating = (event["kind"], event["severity"], event["state"]) == ("overheat", "critical", "firing")
if overheating and event["device"] in PLUGS:
    topic = f"cmnd/{PLUGS[event['device']]}/POWER"
    os.execlp("mosquitto_pub", "mosquitto_pub", "-h", host, "-p", port, "-q", "1", "-t", topic, "-m", "OFF")
