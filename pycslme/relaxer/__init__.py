"""`relax`: one relaxation, and what its answer is worth for the problem."""
