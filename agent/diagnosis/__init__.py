"""What is wrong with a machine, from how its readings differ from its model and its past."""
