"""HTTP with retries, and errors turned into our own."""

from __future__ import annotations

import json
import logging
import random
import ssl
import time
from collections.abc import Callable
from typing import Any, TypeVar

import httpx

from stepscout_client.errors import ApiError, StepscoutError, UnreachableError
from stepscout_client.proxies import transport_to

log = logging.getLogger("stepscout_client")

T = TypeVar("T")

_TRY_AGAIN = {408, 429, 502, 503, 504}
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 5.0
# Our own generator, so that a retry does not disturb a program that seeded the global one.
_jitter = random.Random()


class _ClosedError(StepscoutError, RuntimeError):
    """Also what httpx would raise."""


class Outage:
    """One spell without the server: how long to pause between tries, and when to give up."""

    def __init__(self, retry_for: float) -> None:
        self._retry_for = retry_for
        self._deadline: float | None = None
        self._pause = _FIRST_PAUSE

    def pause_after(self, error: UnreachableError) -> float:
        """Seconds until the next try. Raises `error` once patience has run out."""
        if self._deadline is None:
            self._deadline = time.monotonic() + self._retry_for
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise error
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        # Jitter keeps a hall of rigs from all coming back in the same instant.
        return min(left, max(error.retry_after, self._pause * _jitter.uniform(0.5, 1)))


def retrying(attempt: Callable[[], T], retry_for: float) -> T:
    outage = Outage(retry_for)
    while True:
        try:
            return attempt()
        except UnreachableError as error:
            pause = outage.pause_after(error)
            log.info("%s Trying again in %.1f s.", error, pause)
        time.sleep(pause)


class Connection:
    """Single tries against one server. Safe to share between threads."""

    def __init__(
        self, url: str, key: str | None, timeout: float, transport: httpx.BaseTransport | None
    ) -> None:
        address = _parse_address(url)
        if key and not (key.isascii() and key.isprintable()):
            raise StepscoutError("The key has characters that no key has; copy it again.")
        self.url = str(address.copy_with(userinfo=b"")).rstrip("/")
        self._route = ""
        if transport is None:
            transport, self._route = transport_to(address)
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=httpx.Timeout(timeout, connect=min(timeout, 10)),
            transport=transport,
        )

    def close(self) -> None:
        self._http.close()

    def exchange(
        self, method: str, path: str, read: Callable[[httpx.Response], T], **options: Any
    ) -> T:
        """Send one request and `read` a successful reply, which may still be streaming."""
        if self._http.is_closed:
            raise _ClosedError("The client is closed. Make this call inside its with block.")
        try:
            with self._http.stream(method, path, **options) as response:
                if not response.is_success:
                    raise self._refusal(response)
                return read(response)
        except httpx.RequestError as error:
            raise self._broken(error) from None  # The message has the cause, in one line.

    def read_json(self, response: httpx.Response) -> Any:
        body = response.read()
        try:
            return json.loads(body) if body else None
        except ValueError:
            # A ship's or a campus's log-in page answers 200 until the link is back.
            raise UnreachableError(
                f"{self.url} answered with something other than JSON. Check the address, and "
                "whether the network wants a log-in."
            ) from None

    def _broken(self, error: httpx.RequestError) -> StepscoutError:
        cause: BaseException | None = error
        while cause is not None:
            if isinstance(cause, ssl.SSLCertVerificationError):
                return StepscoutError(
                    f"The certificate of {self.url} is not trusted ({cause.verify_message}). Set "
                    "SSL_CERT_FILE to the certificate of your site's authority."
                )
            cause = cause.__cause__ or cause.__context__
        return UnreachableError(
            f"Cannot reach {self.url} ({str(error) or type(error).__name__}). Check that "
            f"`stepscout serve` is running and that the address is right.{self._route}"
        )

    def _refusal(self, response: httpx.Response) -> StepscoutError:
        try:
            problem = json.loads(response.read())
        except ValueError:
            problem = None
        if not isinstance(problem, dict) or "code" not in problem:
            detail = f"{self.url} answered {response.status_code} {response.reason_phrase}"
            if location := response.headers.get("Location"):
                detail += f", pointing to {location}"
            problem = {"detail": f"{detail}. Check the address and any proxy in between."}
        refusal = ApiError(response.status_code, problem)
        if response.status_code not in _TRY_AGAIN:
            return refusal
        error = UnreachableError(refusal.detail)
        error.__cause__ = refusal
        if (seconds := response.headers.get("Retry-After", "")).isdecimal():
            error.retry_after = int(seconds)
        return error


def _parse_address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url.strip())
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host or address.query:
        raise StepscoutError(f"The server's address must look like http://host:8000, not {url!r}.")
    return address
