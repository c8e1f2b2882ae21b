"""Boxes around a feasible set, with a fact for each side."""
