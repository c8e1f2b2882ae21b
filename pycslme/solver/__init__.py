"""`solve`: presolve, heuristics, bounders and a tree, and the loop that calls them."""
