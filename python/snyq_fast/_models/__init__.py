"""Transfer functions, devices, agents, networks and cases."""
