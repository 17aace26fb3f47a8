"""The exceptions and warnings that pfsnm raises on purpose."""


class InputError(ValueError):
    """The data, a file or a setting is wrong.  The message says what, and where."""


class UnsupportedError(InputError):
    """The chosen plugins cannot handle this problem.  Raised before the first iteration."""


class TooLargeError(InputError, MemoryError):
    """The problem is past a stated limit, or needs more memory than there is."""


class NumericalError(ArithmeticError):
    """A plugin cannot go on from this iterate.  The driver turns it into a status."""


class InputWarning(UserWarning):
    """The input holds a construct that solvers read in different ways."""
