"""A broker and a store that the daemon starts for itself."""
