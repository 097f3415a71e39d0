"""What goes wrong inside a solver."""


class SolverError(RuntimeError):
    """A solver crashed, or gave an answer that cannot be used. Earlier results still stand."""
