"""Files in and out: problems, plans, terminal settings, manifests and reports."""
