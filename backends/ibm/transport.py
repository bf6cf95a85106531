"""HTTP for the SDK's clients: one attempt, a timeout, and failures that say whether the request left."""

import ssl
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from requests import PreparedRequest, Response, Session
from requests.adapters import HTTPAdapter
from urllib3.exceptions import ConnectTimeoutError

from backends.errors import BackendError, CredentialsRejected, OutcomeUnknown, Refused, Transient
from backends.faults import MALFORMED, retry_after_seconds

_CHECK_CREDENTIALS = "Check QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE, or the saved account."


class NotFound(Refused):
    """An HTTP 404: the instance that was asked holds no such thing."""


class HttpError(Exception):
    """An error reply, or none at all. The SDK catches only `RequestException`, so this passes through it."""

    def __init__(self, cause: Response | OSError, secrets: Sequence[str]) -> None:
        if isinstance(cause, Response):
            self.status: int | None = cause.status_code
            self.retry_after = retry_after_seconds(cause.headers)
            self.sent = True
            text = f"HTTP {cause.status_code} {_message(cause)}"
        else:
            self.status, self.retry_after, self.sent = None, None, not _before_sending(cause)
            text = f"{type(cause).__name__}: {list(_causes(cause))[-1]}"
        for secret in secrets:  # before the text is cut, which could leave half of one
            text = text.replace(secret, "***")
        super().__init__(" ".join(text.split())[:300].rstrip("."))

    @property
    def definite(self) -> bool:
        """The server understood the request, and did not act on it."""
        return self.status is not None and 400 <= self.status < 500 and self.status != 408


class OneAttempt(HTTPAdapter):
    """Left alone, the SDK posts a job up to six times on a 5xx, follows a 307, and waits forever on reads."""

    def __init__(self, timeout: float, secrets: Sequence[str]) -> None:
        super().__init__(max_retries=0)
        self._timeout, self._secrets = timeout, secrets

    def install(self, session: Session) -> None:
        for scheme in ("http://", "https://"):
            session.mount(scheme, self)

    def send(self, request: PreparedRequest, *_: Any, **settings: Any) -> Response:
        settings["timeout"] = self._timeout
        try:
            response = super().send(request, **settings)
            response.content  # noqa: B018 (reads the body here, where a short one is caught)
        except OSError as error:  # which every error of requests is
            raise HttpError(error, self._secrets) from None
        if not 200 <= response.status_code < 300:
            raise HttpError(response, self._secrets)
        return response


@contextmanager
def harmless(action: str) -> Iterator[None]:
    """Translate the failures of a call that is safe to repeat."""
    try:
        yield
    except HttpError as error:
        if error.status == 403:
            raise rejected(error) from None
        raise _translated(error, action) from None
    except MALFORMED as error:
        cause = f"IBM's reply was unreadable ({type(error).__name__})"
        raise Transient(f"could not {action}: {cause}.\nTry again later.") from None


@contextmanager
def submitting() -> Iterator[None]:
    """Translate the failures of the one request that creates a job."""
    way_out = "It is looked up by its tag, and not sent again."
    try:
        yield
    except HttpError as error:
        if error.definite or not error.sent:
            raise _translated(error, "submit the job") from None
        raise OutcomeUnknown(f"IBM may or may not have taken the job: {error}.\n{way_out}") from None
    except MALFORMED:
        raise OutcomeUnknown(f"IBM's reply to the job was unreadable.\n{way_out}") from None


def rejected(error: HttpError) -> CredentialsRejected:
    return CredentialsRejected(f"IBM rejected the credentials: {error}.\n{_CHECK_CREDENTIALS}")


def _translated(error: HttpError, action: str) -> BackendError:
    if error.status == 401:
        return rejected(error)
    if error.status == 429 or not error.definite:
        return Transient(f"could not {action}: {error}.\nTry again later.", error.retry_after)
    kind = NotFound if error.status == 404 else Refused
    return kind(f"IBM refused to {action}: {error}.\nCheck the instance and its limits on IBM's dashboard.")


def _message(response: Response) -> str:
    """The words of an error in the format of the Quantum API, of IAM, or of neither."""
    try:
        body = response.json()
        if "errorMessage" in body:
            return f"{body['errorMessage']} ({body.get('errorCode')})"
        error = body["errors"][0]
        return " ".join(str(error[part]) for part in ("message", "solution") if error.get(part))
    except MALFORMED:
        return response.text


def _causes(error: BaseException) -> Iterator[BaseException]:
    """What requests and urllib3 wrapped. `__context__` could lead to the failure of an earlier request."""
    yield error
    for inner in (getattr(error, "reason", None), *error.args):
        if isinstance(inner, BaseException):
            yield from _causes(inner)


def _before_sending(error: OSError) -> bool:
    """No connection was made. urllib3 counts a refused one and an unknown host as `ConnectTimeoutError`."""
    return any(
        isinstance(cause, ConnectTimeoutError | ssl.SSLCertVerificationError) for cause in _causes(error)
    )
