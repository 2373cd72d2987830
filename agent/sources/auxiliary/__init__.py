"""Auxiliary inputs: readings from another source, such as a smart plug, put into a device's sample."""
