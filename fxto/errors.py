"""The errors that fxto raises. Each message names the cause and the remedy."""


class FxtoError(Exception):
    """Base of every error that fxto raises on purpose."""


class InputError(FxtoError, ValueError):
    """A mesh, case, option or model is wrong. The command line exits with status 2."""


class InstallationError(FxtoError, RuntimeError):
    """Something that fxto needs is missing or unsuitable. The command line exits with status 2."""


class SolverError(FxtoError, RuntimeError):
    """A computation failed. The command line exits with status 1."""
