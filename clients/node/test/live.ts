// The package before a real mfad. test/examples runs this, with an owner's key
// in MFAD_KEY and a policy that lets webhooks reach loopback.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { createRemoteJWKSet, jwtVerify } from "jose";
import { Client, verifyWebhook } from "mfad";
import { Webhook } from "standardwebhooks";
import { serve } from "./support.js";

const mfad = new Client();

async function imported(user: string) {
  const codes = ["first-code-1234", "second-code-5678"] as const;
  const secret = user.padEnd(32, "a").toUpperCase();
  assert.equal((await mfad.importFactors({ factors: [{ user, secret, recovery_codes: [...codes] }] })).imported, 1);
  return codes;
}

test("CommonJS can require it", () => {
  assert.equal(createRequire(import.meta.url)("mfad").Client, Client);
});

test("mfad's proof reads the same here as in jose", async () => {
  const [code] = await imported("ann");
  const { proof = "", user_id } = await mfad.verify({ user: "ann", code, want_proof: true });
  const issuer = process.env.MFAD_URL;
  const { payload } = await jwtVerify(proof, createRemoteJWKSet(new URL(`${issuer}/.well-known/jwks.json`)), {
    issuer,
    audience: "default",
  });
  assert.deepEqual(await mfad.verifyProof(proof, "default"), {
    id: payload.jti,
    userId: user_id,
    method: "recovery_code",
    authTime: new Date(Number(payload.auth_time) * 1000),
    expiresAt: new Date(Number(payload.exp) * 1000),
  });
});

test("mfad's delivery reads the same here as in standardwebhooks", async (t) => {
  let receive: (delivery: [Buffer, Record<string, string>]) => void;
  const received = new Promise<Parameters<typeof receive>[0]>((resolve) => {
    receive = resolve;
  });
  const url = await serve(t, async (req, res) => {
    receive([await buffer(req), req.headers as Record<string, string>]);
    res.end();
  });
  const { id, secret = "" } = await mfad.createWebhook({ url, types: ["user.status_changed"] });
  const { user_id } = await mfad.setUserStatus({ user: "bob", status: "suspended" });
  const [body, headers] = await received;
  assert.deepEqual(verifyWebhook(body, headers, secret), new Webhook(secret).verify(body, headers));
  assert.equal(verifyWebhook(body, headers, secret).data.user_id, user_id);
  assert.deepEqual(await mfad.deleteWebhook({ id }), {});
});

test("a device is remembered, listed and forgotten", async () => {
  const user = "carol";
  assert.deepEqual(await mfad.signIn({ user }), { method: "none" });
  assert.deepEqual(await mfad.signOut({ user }), {});
  const [code] = await imported(user);
  const { device_token } = await mfad.verify({ user, code, remember_device: true });
  assert.equal((await mfad.signIn({ user, device_token })).method, "device");
  for (const { id } of (await mfad.listDevices({ user })).devices) await mfad.forgetDevice({ user, device_id: id });
  await assert.rejects(mfad.signIn({ user, device_token }), { code: "MFA_REQUIRED" });
});

test("empty lists and calls with no request are successes", async () => {
  assert.deepEqual(await mfad.readiness(), { status: "ok" });
  assert.equal((await mfad.lookupUser({ user: "nobody" })).mfa_enabled, false);
  assert.deepEqual((await mfad.searchEvents({ user: "nobody" })).events, []);
  assert.deepEqual((await mfad.searchUsers({ status: "deactivated" })).users, []);
  assert.equal((await mfad.userStats()).locked, 0);
  const { id } = await mfad.createAPIKey({ role: "app" });
  assert.ok((await mfad.revokeAPIKey({ id })).revoked_at);
  assert.ok((await mfad.listAPIKeys()).apikeys.some((key) => key.id === id));
});

test("a group's rule and a step-up reach the app", async () => {
  const user = "dora";
  const [code] = await imported(user);
  await mfad.setUserGroups({ user, groups: ["acme"] });
  await mfad.setGroup({ group: "acme", methods: ["passkey"], by: "2999-01-31" });
  assert.deepEqual((await mfad.listGroups({})).groups, [{ group: "acme", methods: ["passkey"], by: "2999-01-31" }]);
  const { proof = "", enroll_by } = await mfad.verify({ user, code, action: "payout.change", want_proof: true });
  assert.equal(enroll_by, "2999-01-31T00:00:00Z");
  assert.equal((await mfad.verifyProof(proof, "default")).action, "payout.change");
  assert.deepEqual(await mfad.deleteGroup({ group: "acme" }), {});
});
