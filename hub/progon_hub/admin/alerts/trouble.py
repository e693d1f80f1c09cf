"""Why a receiver did not take an alert. None of the receiver's own words are kept: they may repeat a secret."""

import ssl


class DeliveryError(Exception):
    def __init__(self, trouble: str, code: int = 0) -> None:
        super().__init__(trouble, code)
        self.trouble, self.code = trouble, code

    @classmethod
    def from_network(cls, error: BaseException) -> "DeliveryError":
        cause: BaseException | None = error
        while cause:
            if isinstance(cause, TimeoutError):
                return cls("timeout")
            if isinstance(cause, ssl.SSLError):
                return cls("certificate" if isinstance(cause, ssl.SSLCertVerificationError) else "tls")
            cause = cause.__cause__ or cause.__context__
        return cls("connection")
