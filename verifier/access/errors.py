"""Why a caller was turned away."""

from verifier.calculation.errors import AferidorError


class NotSignedInError(AferidorError):
    pass


class ForbiddenError(AferidorError):
    pass


class ThrottledError(AferidorError):
    def __init__(self, retry_after: int) -> None:
        super().__init__(f"Houve tentativas demais. Tente de novo em {-(-retry_after // 60)} min.")
        self.retry_after = retry_after


class SignOnError(ForbiddenError):
    """Single sign-on did not end with a person who may enter."""
