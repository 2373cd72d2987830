# A stock Antminer reports no power, so a meter at the wall gives it. Try it with `rigtherm check --live`.
format: 1
name: shed
mqtt: {host: 127.0.0.1}
devices:
  - name: s19
    source: "miner://192.0.2.10"
    inputs:
      # Tasmota, after `TelePeriod 10`. The meter must carry all of the miner's cords, and be rated for the load.
      power: {source: "mqtt:tele/plug/SENSOR", reading: ENERGY.Power, max_age: 1 min}
      # Zigbee2MQTT. It has one temperature, so `reading` is not needed.
      ambient: {source: "mqtt:zigbee2mqtt/shed"}
