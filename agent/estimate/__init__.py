"""From a sample to a snapshot: screen the sensors, then step the models in batches."""
