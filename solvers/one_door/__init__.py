"""The thesis's methods for one door a side: L.U.A, S.I.O.A, S.I.O.G.A and path branching."""
