import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import { InvalidWebhookError, verifyMessage, verifyWebhook } from "mfad";
import { Webhook } from "standardwebhooks";

const newSecret = () => `whsec_${randomBytes(32).toString("base64")}`;
const secret = newSecret();
const body = JSON.stringify({ type: "user.unlocked", data: { user_id: "u1", reason: "Zoë rang" } });

function signed(key: string, minutesAgo = 0, what = body) {
  const at = new Date(Date.now() - minutesAgo * 60_000);
  return {
    "webhook-id": "evt_1",
    "webhook-timestamp": String(Math.floor(at.getTime() / 1000)),
    "webhook-signature": new Webhook(key).sign("evt_1", at, what),
  };
}

test("only a fresh, signed delivery verifies", () => {
  assert.deepEqual(verifyWebhook(body, signed(secret), secret), JSON.parse(body));
  assert.equal(verifyWebhook(Buffer.from(body), new Headers(signed(secret)), `${secret}\n`).data.user_id, "u1");

  assert.throws(() => verifyWebhook(body.replace("u1", "u2"), signed(secret), secret), InvalidWebhookError);
  for (const [name, headers] of Object.entries({
    stale: signed(secret, 10),
    early: signed(secret, -10),
    "another secret": signed(newSecret()),
    "another id": { ...signed(secret), "webhook-id": "evt_2" },
    "no signature": { ...signed(secret), "webhook-signature": "" },
    "no headers": {},
  })) {
    assert.throws(() => verifyWebhook(body, headers, secret), InvalidWebhookError, name);
  }
});

test("a message is verified as a delivery is, and neither passes for the other", () => {
  const message = JSON.stringify({ channel: "sms", to: "+12025550143", text: "123456 is your code." });
  assert.equal(verifyMessage(message, signed(secret, 0, message), secret).to, "+12025550143");
  assert.throws(() => verifyMessage(message, signed(newSecret(), 0, message), secret), InvalidWebhookError);
  assert.throws(() => verifyMessage(body, signed(secret), secret), /holds no message/);
  assert.throws(() => verifyWebhook(message, signed(secret, 0, message), secret), /holds no event/);
});

test("either secret serves while it is being changed", (t) => {
  t.mock.timers.enable({ apis: ["Date"], now: Date.now() });
  const next = newSecret();
  const headers = {
    ...signed(secret),
    "webhook-signature": [next, secret].map((key) => signed(key)["webhook-signature"]).join(" "),
  };
  for (const key of [secret, next]) assert.equal(verifyWebhook(body, headers, key).type, "user.unlocked");
});

test("a slip in the set-up is not blamed on the delivery", () => {
  for (const key of [undefined, "", "whsec_", "whsec_!", "undefined"])
    assert.throws(() => verifyWebhook(body, signed(secret), key), TypeError);
  assert.throws(() => verifyWebhook(JSON.parse(body), signed(secret), secret), /express\.raw/);
});
