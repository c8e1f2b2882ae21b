"""The two backends behind one contract, and the request that `relax` makes of them."""

from pycslme.backends.inspection import sdp_of

__all__ = ["sdp_of"]
