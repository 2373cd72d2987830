"""Ways to reach other programs: MQTT, HTTP, logins and child processes."""
