"""What all else stands on: exact polynomials, programs, intervals and chordal graphs."""
