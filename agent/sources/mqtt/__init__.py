"""`mqtt:TOPIC`: the numbers that a smart plug or a thermometer publishes."""
