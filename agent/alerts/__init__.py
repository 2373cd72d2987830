"""From the state of each device to alerts, and their changes."""
