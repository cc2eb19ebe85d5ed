"""The thesis's search for problems with no clock: a list of turns, the beam and the VNS."""
