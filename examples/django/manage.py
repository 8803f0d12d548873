#!/usr/bin/env python
"""A small site that adds two-step verification to Django's own login. docs/django.md says how to run it."""

import os

from django.core.management import execute_from_command_line

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "shop.settings")
    execute_from_command_line()
