"""`solve`: the loop that asks heuristics and bounders in turn, and the verdict that it ends in."""
