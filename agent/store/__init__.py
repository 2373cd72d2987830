"""One SQLite file: active alerts, what has been learnt, and the events that wait to be sent."""
