"""Two SQLite files: one of alerts, what has been learnt and what waits to be sent, and one of the history."""
