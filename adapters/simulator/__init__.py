"""A simulated terminal that works a shift for dockd: the demo, the benchmark and the test rig."""
