"""What `rigtherm init` finds, and the files that it writes."""
