"""How events come in and instructions go out, stored first and under one leader."""
