"""The owner's command for alert events: its settings, whose turn it is, and one run of it."""
