"""A client of mfad, a self-hosted MFA service. `mfad.django` adds it to a Django project."""

from . import schemas
from ._client import Client
from ._reply import MfadError

__all__ = ["Client", "MfadError", "schemas"]
