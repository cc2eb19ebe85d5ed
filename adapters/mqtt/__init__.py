"""MQTT: topics, and the daemon's link to its broker."""
