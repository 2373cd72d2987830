"""A simulated miner and an embedded broker around the real daemon."""
