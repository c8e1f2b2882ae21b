"""Lower bounds: which relaxation to try, its scaling and cuts, and the fact that it gives."""
