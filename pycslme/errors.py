"""The exceptions that pycslme raises. Each message names the cause and the way out."""


class Error(Exception):
    """The base of every pycslme exception."""


class InputError(Error, ValueError):
    """A problem, a file or an argument cannot be taken as given."""


class NoMultiplierExpression(Error):
    """The constraints have no Lagrange multiplier expression of a usable degree."""


class TooLarge(Error):
    """A relaxation would not fit in memory. Raised before anything big is allocated."""


class BackendError(Error):
    """A backend or solver is missing, unlicensed, or has crashed."""


class InvalidProof(Error):
    """A proof is false, broken, beyond the checker's limits, or about another problem."""


class InputWarning(UserWarning):
    """A file was read, but may not say what its author meant."""
