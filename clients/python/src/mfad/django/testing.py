"""Logs users in from a project's own tests. It works only with `mfad dev`."""

from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpResponse
from django.test import Client
from django.urls import get_script_prefix

from ..testing import Dev

if TYPE_CHECKING:
    from django.contrib.auth.base_user import AbstractBaseUser


def dev() -> Dev:
    """Return a client of the project's `mfad dev`."""
    return Dev(getattr(settings, "MFAD_URL", None))


def sign_in(client: Client, user: "AbstractBaseUser", backend: str | None = None) -> None:
    """Take the place of `client.force_login`, whose login alone does not count."""
    client.force_login(user, backend)
    back = pass_at_mfad(client, client.get("/", secure=settings.SECURE_SSL_REDIRECT))
    if back.status_code != 303:
        raise AssertionError(f"mfad: the way back was refused with {back.status_code}. The log has the cause")


def pass_at_mfad(client: Client, response: HttpResponse) -> HttpResponse:
    """Follow a response that leads to mfad, do what is asked there, and return the project's response on the way back.

    After a step-up, make the guarded request again.
    """
    if response.status_code != 303:
        raise AssertionError(f"mfad: the response has the status {response.status_code}, and does not lead to mfad")
    back = urlsplit(dev().pass_flow(response["Location"]))
    path = "/" + back.path.removeprefix(get_script_prefix())
    returned: HttpResponse = client.get(f"{path}?{back.query}", secure=back.scheme == "https")
    return returned
