"""One UAV's loop: pair each signal with a position, follow the command, and stop when it lapses."""
