"""What the library raises and warns with."""


class InputError(ValueError):
    """Something the user gave is wrong. The message names the file, the place and the cause."""


class ConvergenceWarning(UserWarning):
    """A fit did not reach the accuracy that was asked for."""
