"""Why an operation was refused. A refusal changes nothing."""


class RefusedError(Exception):
    """`code` is stable, `detail` says what to do, and `field` names the input at fault."""

    def __init__(self, code: str, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.field = field


class InvalidError(RefusedError):
    """The input makes no sense, whatever the session's state."""


class NotFoundError(RefusedError):
    """The thing named does not exist."""


class ConflictError(RefusedError):
    """The input does not fit what has already happened."""


class UnauthenticatedError(RefusedError):
    """A key is needed, and none that works was given."""


class ForbiddenError(RefusedError):
    """The caller may not do this."""
