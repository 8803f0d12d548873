"""Run these beside `mfad dev`, with `./manage.py test`."""

from django.contrib.auth.models import User
from django.test import TestCase

from mfad.django.testing import dev, pass_at_mfad, sign_in


class ShopTests(TestCase):
    def test_payout_waits_for_a_step_up(self):
        user = User.objects.create_user("ann")
        dev().give_authenticator(user.pk)
        sign_in(self.client, user)
        self.assertContains(self.client.get("/"), "totp")

        pass_at_mfad(self.client, self.client.post("/payout", {"amount": "100"}))
        self.assertContains(self.client.post("/payout", {"amount": "100"}), "Paid out 100.")
