"""The example's settings, for one run of the conformance suite. As a script, it makes that run's users."""

import os
import sys

from shop.settings import *  # noqa: F403

DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["DATABASE"]}}
FORCE_SCRIPT_NAME = os.environ["PREFIX"] or None
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

if __name__ == "__main__":
    import django
    from django.core.management import call_command

    django.setup()
    from django.contrib.auth.models import Group, User

    call_command("migrate", verbosity=0)
    for pk, email in enumerate(sys.argv[1:], 1):
        user = User.objects.create_superuser(email, email, os.environ["EXAMPLE_PASSWORD"], pk=pk)
        user.groups.add(Group.objects.get_or_create(name=email.partition("@")[2])[0])
