"""Exact reductions of a problem, each with its facts and its way back."""
