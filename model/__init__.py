"""The physics of rigtherm. The names exported here are its whole Python API."""
