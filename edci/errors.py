"""The error for input that a user can mend."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the mend; the command line exits with 2."""
