"""The types that pass between the folders of `agent`."""
