from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in, user_logged_out
from django.core import checks

from . import _checks, _login


class MfadConfig(AppConfig):
    name = "mfad.django"
    label = "mfad"

    def ready(self) -> None:
        user_logged_in.connect(_login.note_login)
        user_logged_out.connect(_login.note_logout)
        checks.register(_checks.check_wiring, checks.Tags.security)
        checks.register(_checks.check_deployment, checks.Tags.security, deploy=True)
