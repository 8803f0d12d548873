"""Stands in for a user's phone and mailbox, in an app's own tests. It works only with `mfad dev`."""

from typing import Any, cast

from . import schemas
from ._client import Client
from ._reply import Route


class Dev(Client):
    """A client of `mfad dev`, with the routes that only it has."""

    def __init__(self, url: str | None = None) -> None:
        super().__init__(url, "dev")

    def give_authenticator(self, user: str | int) -> dict[str, Any]:
        """Give the user a fresh authenticator, whatever they had. The reply has its `secret` and `recovery_codes`."""
        return self._ask("POST", "enroll", {"secret": "string"}, user=str(user))

    def code(self, user: str | int) -> str:
        """Return a code that passes now, however often it is asked for."""
        return str(self._ask("POST", "code", {"code": "string"}, user=str(user))["code"])

    def messages(self) -> list[schemas.Message]:
        """List what would have been sent, newest first."""
        return list(self._ask("GET", "messages", {"messages": "array"})["messages"])

    def pass_flow(self, url: str) -> str:
        """Do whatever a flow asks of its user, and return the URL that leads back to the app."""
        return str(self._ask("POST", "pass", {"url": "string"}, url=url)["url"])

    def _ask(self, method: str, name: str, fields: dict[str, str], **request: object) -> dict[str, Any]:
        return cast(dict[str, Any], self._call(Route(method, f"/dev/{name}", 200, name, fields), request))
