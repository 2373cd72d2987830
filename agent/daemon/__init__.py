"""The running daemon: it wires the stages together, schedules the polls and answers signals."""
