"""Adds MFA to a Django project through mfad's hosted pages. No login counts until mfad has said that it passed."""

from ._flows import Account, client
from ._state import Passed
from ._stepup import step_up
from .middleware import MfaMiddleware

__all__ = ["Account", "MfaMiddleware", "Passed", "client", "step_up"]
