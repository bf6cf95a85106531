"""A failed HTTP call as the error that tells the dispatcher what is safe to do next."""

import logging
import math
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from backends.errors import BackendError, CredentialsRejected, OutcomeUnknown, Refused, Transient

MALFORMED = (AttributeError, LookupError, TypeError, ValueError)
"""What reading a reply of the wrong shape raises."""

_LONGEST_QUOTE = 400


@dataclass(frozen=True)
class Service:
    """A provider, as its errors speak of it. `sending` marks the one request that creates a job."""

    name: str
    how_to_sign_in: str
    secrets: list[str]

    def keep_secret(self, *values: str | None) -> None:
        for value in values:
            if (secret := (value or "").strip()) and secret not in self.secrets:
                self.secrets.append(secret)

    def quote(self, text: object) -> str:
        """One short line. Secrets go first, since nobody would recognize one that had been cut in two."""
        line = str(text)
        for secret in sorted(self.secrets, key=len, reverse=True):
            line = line.replace(secret, "[secret]")
        return " ".join(line.split())[:_LONGEST_QUOTE].rstrip(".")

    def rejected(self, reason: object) -> CredentialsRejected:
        return CredentialsRejected(
            f"the credentials for {self.name} were not accepted: {self.quote(reason)}.\n{self.how_to_sign_in}"
        )

    def answered(self, status: int, text: str, headers: Mapping[str, str], sending: bool) -> BackendError:
        """The error for an HTTP status that is not success."""
        if status in (401, 403):
            return self.rejected(text)
        said = f"{self.name} answered {status}: {self.quote(text)}"
        # A timeout or a conflict does not say that no job was made.
        if 400 <= status < 500 and status not in (408, 429) and not (sending and status == 409):
            return Refused(f"{said}.\nCheck the request and the account; trying again would not help.")
        return _failed(said, in_doubt=sending and status != 429, retry_after=retry_after_seconds(headers))

    def unanswered(self, error: Exception, sending: bool, outer: BaseException | None) -> BackendError:
        """The error for no answer, or an unreadable one. `outer` was being handled before the call began."""
        causes = list(_causes(error, outer))
        if any(map(_raised_while_connecting, causes)):
            return _failed(f"{self.name} cannot be reached: {self.quote(causes[-1])}", in_doubt=False)
        what = f"{type(causes[-1]).__name__}: {self.quote(causes[-1])}"
        return _failed(f"{self.name} gave no whole answer ({what})", in_doubt=sending)


def silence(logger: str) -> None:
    """Keep an SDK's log to warnings: below that level it writes out headers and settings, tokens included."""
    log = logging.getLogger(logger)
    log.setLevel(max(log.level, logging.WARNING))


def _failed(cause: str, in_doubt: bool, retry_after: float | None = None) -> BackendError:
    if in_doubt:
        return OutcomeUnknown(f"{cause}.\nThe job may exist, so it is looked up and not sent again.")
    return Transient(f"{cause}.\nTry again later.", retry_after)


def retry_after_seconds(headers: Mapping[str, str]) -> float | None:
    """The header holds seconds or a date."""
    value = headers.get("retry-after", "")
    try:
        seconds = float(value)
    except ValueError:
        try:
            seconds = (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds()
        except (TypeError, ValueError):
            return None
    return max(seconds, 0.0) if math.isfinite(seconds) else None


def _causes(error: BaseException | None, outer: BaseException | None) -> Iterator[BaseException]:
    while error is not None and error is not outer:
        yield error
        error = error.__cause__ or error.__context__


def _raised_while_connecting(error: BaseException) -> bool:
    """Whether it came from the name lookup, the proxy tunnel or a handshake, before any of the request.

    Its class cannot tell: urllib3 reports a TLS failure or a timeout alike before and after sending.
    """
    return any(
        (frame.f_globals.get("__name__"), frame.f_code.co_name) == ("urllib3.connection", "connect")
        for frame, _ in traceback.walk_tb(error.__traceback__)
    )
