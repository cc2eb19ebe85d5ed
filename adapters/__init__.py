"""MQTT, Redis, HTTP, files, the simulator and the command line. Internal."""
