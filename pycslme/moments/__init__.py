"""Moment relaxations: their bases, blocks and SDPs, and the points and facts that they give."""
