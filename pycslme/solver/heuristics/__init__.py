"""Points and unbounded curves: floats find them, and each comes with a witness for the checker."""
