"""Online policies, one a file, and the simulator."""
