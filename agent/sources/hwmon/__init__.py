"""Linux hardware monitors, read from sysfs."""
