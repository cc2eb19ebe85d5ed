"""Importing into a running terminal."""
