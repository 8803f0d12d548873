import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from mfad import Client, MfadError
from mfad._operations import Operations
from mfad.testing import Dev


@contextlib.contextmanager
def other_server(answer):
    """Yield the URL of a server that is not mfad, and the paths that it is asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            asked.append(self.path)
            with contextlib.suppress(OSError):
                answer(self.wfile)

        do_GET = do_POST = do_DELETE = respond  # noqa: N815

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()


def replying(status, body, headers=""):
    return lambda out: out.write(f"HTTP/1.0 {status} X\r\n{headers}\r\n{body}".encode())


def test_refusal_has_its_code_and_details():
    mfad, dev = Client(), Dev()
    codes = dev.give_authenticator("client")["recovery_codes"]
    assert mfad.verify(user="client", code=dev.code("client"))["method"] == "totp"
    assert mfad.verify(user="client", code=codes[0])["recovery_codes_remaining"] == 9
    with pytest.raises(MfadError) as refused:
        mfad.verify(user="client", code="12345")
    assert (refused.value.code, refused.value.details["remaining_attempts"]) == ("INVALID_CREDENTIALS", 4)
    assert refused.value.request_id


def test_empty_replies_and_ids_in_the_path_work():
    mfad = Client()
    assert mfad.sign_out(user="unknown") == {}
    assert mfad.readiness() == {"status": "ok"}
    assert mfad.search_events(user="unknown")["events"] == []
    key = mfad.create_api_key(role="app")
    assert mfad.revoke_api_key(key["id"], compromised=True)["revoked_at"]
    mfad.enroll(user="mail", type="email", address="mail@example.com")
    assert Dev().messages()[0]["to"] == "mail@example.com"
    for target in ("", "..", None):
        with pytest.raises(ValueError, match="id is required"):
            mfad.delete_webhook(target)


@pytest.mark.parametrize("status", [200, 201, 202])
@pytest.mark.parametrize("body", ["{}", "", "null", "[]", "<html>", '{"status": "ok"}', "[" * 100_000])
def test_no_operation_takes_another_servers_reply_for_a_success(status, body):
    names = [name for name in vars(Operations) if not name.startswith("_")]
    with other_server(replying(status, body)) as (url, asked):
        for name in names:
            arguments = ["id"] if name in ("revoke_api_key", "delete_webhook") else []
            with pytest.raises(MfadError, match="not mfad's"):
                getattr(Client(url, "key"), name)(*arguments)
    assert len(asked) == len(names) > 40


@pytest.mark.parametrize(
    "answer",
    [
        replying(200, json.dumps({"user_id": "u", "method": "none", "recovery_codes_remaining": 1})),
        replying(200, json.dumps({"user_id": "", "method": "totp", "recovery_codes_remaining": 1})),
        replying(200, json.dumps({"user_id": "u", "method": "totp", "recovery_codes_remaining": True})),
        replying(307, "", "Location: /elsewhere\r\n"),
        lambda out: None,
    ],
)
def test_what_is_almost_a_pass_is_none_and_is_not_tried_again(answer):
    with other_server(answer) as (url, asked), pytest.raises(MfadError, match="UNAVAILABLE"):
        Client(url, "key").verify(user="ann", code="123456")
    assert asked == ["/v1/verify"]


def test_reply_that_trickles_ends_at_the_time_out():
    def trickle(out):
        out.write(b"HTTP/1.0 200 OK\r\nX-Long: ")
        for _ in range(3000):
            out.write(b"x")
            threading.Event().wait(0.01)
        out.write(b'\r\n\r\n{"method": "none"}')

    with other_server(trickle) as (url, _), pytest.raises(MfadError, match="UNAVAILABLE"):
        Client(url, "key", timeout=0.5).sign_in(user="ann")


def test_slip_in_the_set_up_is_named_and_no_key_is_shown(monkeypatch):
    with pytest.raises(ValueError, match="MFAD_URL"):
        Client("mfa.example.com")
    with pytest.raises(ValueError, match="MFAD_KEY") as slip:
        Client(key="top\nsecret").sign_in(user="ann")
    assert "secret" not in str(slip.value) + repr(vars(Client(key="secret")))
    monkeypatch.delenv("MFAD_URL")
    unset = Client()
    with pytest.raises(ValueError, match="MFAD_URL"):
        unset.health()
