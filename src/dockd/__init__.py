"""dockd."""
