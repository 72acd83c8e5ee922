"""The error for a solve that gives no usable schedule."""


class SolveError(RuntimeError):
    """No usable schedule. The message says why and what to try; the command line exits with 3."""


class TimeLimitError(SolveError):
    """The time limit came before any schedule."""
