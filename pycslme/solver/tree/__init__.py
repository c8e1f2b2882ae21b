"""Spatial and integer branch and bound."""
