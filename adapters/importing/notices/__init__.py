"""Shipment notices: what a supplier or carrier says is on its way, as X12 856 or EDIFACT DESADV."""
