"""Makes and ends flows, as the project's settings say."""

import logging
import re
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.module_loading import import_string

from .. import Client, MfadError, schemas
from ._state import Who

if TYPE_CHECKING:
    from django.contrib.auth.base_user import AbstractBaseUser

log = logging.getLogger("mfad")

FROM_SETTINGS = "settings"
"""Marks the return from the settings page. That flow is no trip, so its result can log nobody in."""

_MAX_LABEL_BYTES = 320


class Account(TypedDict, total=False):
    """What the function in MFAD_ACCOUNT may say of a user. It is given the request and the user."""

    id: str | int
    """It must never change, or mfad would find a user with no factor. The default is the primary key."""
    name: str
    """Labels the account in the authenticator. The default is the user name."""
    require_mfa: bool
    """Makes a user with no factor enroll, whatever the policy allows, and keeps them from removing their last one."""
    locale: str | None
    """A BCP 47 tag. The default is the one that LocaleMiddleware chose."""
    groups: Iterable[str | int]
    """The app's ids for the user's organisations, whose rules then apply. It replaces those that mfad has."""
    notify_email: str | None
    """Where the user is told of changes to their MFA. The default is their email address. None leaves it as it is."""


def client() -> Client:
    """Return the project's client, for the rest of the API."""
    return _client(*(getattr(settings, name, None) for name in ("MFAD_URL", "MFAD_KEY", "MFAD_TIMEOUT")))


@cache
def _client(url: str | None, key: str | None, timeout: float | None) -> Client:
    return Client(url, key, timeout=timeout or 10)


def describe(request: HttpRequest, user: "AbstractBaseUser") -> tuple[Who, dict[str, Any]]:
    """Return what each of the user's flows is told, and what only that of a login is."""
    account: Account = {
        "id": str(user.pk),
        "name": user.get_username(),
        "locale": getattr(request, "LANGUAGE_CODE", None),
        "notify_email": getattr(user, user.get_email_field_name(), None),
    }
    if path := getattr(settings, "MFAD_ACCOUNT", None):
        account |= import_string(path)(request, user)
    if unknown := account.keys() - Account.__optional_keys__:
        raise TypeError(f"mfad: MFAD_ACCOUNT gave {sorted(unknown)}, which an Account does not have")

    who: Who = {"user": _identifier(account["id"]), "account_name": _label(str(account["name"]))}
    if account.get("require_mfa"):
        who["require_mfa"] = True
    if locale := account["locale"]:
        who["locale"] = locale
    extras: dict[str, Any] = {"notify_email": account["notify_email"]}
    if "groups" in account:
        if isinstance(account["groups"], str):
            raise TypeError("mfad: MFAD_ACCOUNT gave one string as groups, and it must be a list")
        extras["groups"] = [_identifier(group) for group in account["groups"]]
    return who, extras


def _identifier(value: object) -> str:
    """str(None) would make everybody one user."""
    if value is None or value == "":
        raise TypeError("mfad: MFAD_ACCOUNT gave an empty id")
    return str(value)


def _label(name: str) -> str:
    """Mend a name that mfad would refuse, which would keep its user out."""
    plain = re.sub(r"[:\x00-\x1f\x7f-\x9f]", " ", name)
    return plain.encode(errors="replace")[:_MAX_LABEL_BYTES].decode(errors="ignore")


def refuses_field(cause: Exception, field: str) -> bool:
    """Whether mfad found fault with one field of a request."""
    return isinstance(cause, MfadError) and cause.code == "INVALID_REQUEST" and cause.message.startswith(field)


def create(request: HttpRequest, kind: Literal["signin", "manage", "stepup"], who: Who, **extras: Any) -> schemas.Flow:
    back = request.build_absolute_uri(reverse("mfad:return")) + (f"?{FROM_SETTINGS}=1" if kind == "manage" else "")
    try:
        return client().create_flow(kind=kind, return_url=back, **who, **extras)
    except MfadError as error:
        if refuses_field(error, "return_url ") and not request.is_secure():
            log.error("Django takes this request for plain HTTP. Behind a proxy, set SECURE_PROXY_SSL_HEADER.")
        # An address that cannot be written to must not keep its user out.
        if not refuses_field(error, "notify_email ") or extras.pop("notify_email", None) is None:
            raise
        log.warning("A login goes on without its address: %s", error)
    return create(request, kind, who, **extras)


def end(people: Iterable[Who]) -> None:
    """Keep whoever sits at the browser next out of a page that was left open. A fault here stops no logout."""
    try:
        for user in {who["user"] for who in people}:
            client().cancel_flows(user=user)
    except (MfadError, ValueError) as error:
        log.warning("A user's open flows could not be ended: %s", error)
