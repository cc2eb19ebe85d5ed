"""Manifests: the CSV and xlsx tables of trucks and freight that a TMS or a clerk makes."""
