// The helper for an app's own tests. test/examples runs this, with `mfad dev` at MFAD_URL.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Hono } from "hono";
import { setCookie } from "hono/cookie";
import { hosted } from "mfad/hono";
import { Dev } from "mfad/testing";

const origin = "http://localhost:3000";
const mfa = hosted({ origin, onSignIn: (c, user) => setCookie(c, "own", user.id) });
const app = new Hono()
  .use(mfa)
  .get("/", (c) => c.text(`${mfa.user(c)?.id} by ${mfa.user(c)?.method}`))
  .get("/own", mfa.required, (c) => c.text(c.req.header("Cookie")?.match(/own=\w+/)?.[0] ?? ""))
  .post("/signin/:id", (c) => mfa.begin(c, { id: c.req.param("id") }))
  .get("/keys", mfa.stepUp("keys.show"), () => new Response("keys"));

const dev = new Dev();

test("a user signs in again and again", async () => {
  await dev.enroll(7);
  const signIn = async () => (await dev.browser(app.fetch)(`${origin}/signin/7`, { method: "POST" })).text();
  assert.deepEqual(await Promise.all([signIn(), signIn(), signIn()]), Array(3).fill("7 by totp"));
  assert.equal((await mfa.client.verify({ user: "7", code: await dev.code(7) })).method, "totp");
});

test("a user with no factor enrolls for a step-up, and the app's own cookie is kept", async () => {
  const browse = dev.browser(app.fetch);
  assert.equal(await (await browse(`${origin}/own`)).text(), "undefined by undefined");
  assert.equal(await (await browse(`${origin}/signin/8`, { method: "POST" })).text(), "8 by none");
  assert.equal(await (await browse(`${origin}/own`)).text(), "own=8");
  assert.equal(await (await browse(`${origin}/keys`)).text(), "keys");
  assert.equal((await mfa.client.lookupUser({ user: "8" })).mfa_enabled, true);
});

test("a sent code can be read, and a slip is explained", async () => {
  const { factor_id } = await mfa.client.enroll({ user: "9", type: "email", address: "nine@example.com" });
  const [message] = await dev.messages();
  await mfa.client.confirm({ user: "9", factor_id, code: message?.code ?? "" });
  await assert.rejects(dev.code("nobody"), /\/dev\/enroll/);
});
