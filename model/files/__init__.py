"""Reading what people write: text, units and YAML, with errors that name the place."""
