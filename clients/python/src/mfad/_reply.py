"""Tells a success from all else."""

import json
import re
from email.message import Message
from typing import Any, NamedTuple

_TYPES = {"string": str, "integer": int, "boolean": bool, "array": list, "object": dict}


class MfadError(Exception):
    """A call did not succeed. Its text has no secret and no identifier, and so is safe to log.

    With the code UNAVAILABLE, which also stands for no reply and for a reply that is not
    mfad's, the request may have taken effect. Treat a code that you do not know as a refusal.
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.details: dict[str, Any] = {}
        """The rest of the reply, such as `remaining_attempts` or `methods`."""
        self.proof: str | None = None
        """With ENROLLMENT_REQUIRED, what adds one of `details["methods"]`."""
        self.retry_after: int | None = None
        """Seconds to wait."""
        self.request_id: str | None = None
        """How mfad's log names the request."""

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


class Route(NamedTuple):
    """An operation, and what its success looks like."""

    method: str
    path: str
    status: int
    reply: str
    fields: dict[str, str]
    """The JSON type of each field that the reply must have."""


def read_reply(route: Route, status: int, headers: Message, text: bytes) -> dict[str, Any]:
    """Return the body of a success, and raise for all else."""
    body = _parse_object(text)
    request_id = re.search(r"\b[A-Z2-7]{26,}\b", ",".join(headers.get_all("X-Request-Id", [])))
    if status == route.status and body is not None and _is_from_mfad(route, body, stamped=request_id is not None):
        return body

    details = body or {}
    code, message = details.pop("error", None), details.pop("message", None)
    if status != route.status and isinstance(code, str) and re.fullmatch("[A-Z_]+", code) and isinstance(message, str):
        error = MfadError(code, message)
        error.proof, error.details = details.pop("proof", None), details
    else:
        advice = "Check the URL, and any proxy on the way."
        error = MfadError("UNAVAILABLE", f"The reply, with status {status}, is not mfad's. {advice}")
    wait = headers.get("Retry-After", "")
    error.retry_after = int(wait) if re.fullmatch(r"[0-9]{1,10}", wait) else None
    error.request_id = request_id[0] if request_id else None
    raise error


def _parse_object(text: bytes) -> dict[str, Any] | None:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def _is_from_mfad(route: Route, body: dict[str, Any], *, stamped: bool) -> bool:
    """Tell a success from a 200 that a proxy or the wrong server gave. `{}` would read as a user with no factor."""
    if any(type(body.get(name)) is not _TYPES[kind] for name, kind in route.fields.items()):
        return False
    named = isinstance(body.get("user_id"), str) and body["user_id"] != ""
    shows_no_factor = body.get("method") in ("none", "device")
    match route.reply:
        # Two replies can be empty, and then only a header is left to go by.
        case "Empty":
            return stamped
        case "Subject":
            return named or (route.path == "/v1/users/signout" and stamped)
        case "Signin":
            return shows_no_factor
        case "Verification":
            return named and body["method"] != "" and not shows_no_factor
        case "Redemption":
            return bool(body["kind"] and body["method"]) and (named or body["method"] == "none")
        case "Confirmation" | "PasskeyRegistration" | "Device":
            return named
        case "User":
            return bool(body["status"])
        case "Health":
            return stamped and body["status"] == "ok"
        case "Flow":
            return bool(body["flow_id"] and body["url"].startswith(("https://", "http://")))
        case _:
            return True
