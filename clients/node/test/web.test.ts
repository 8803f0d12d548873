// The core with its state in cookies, before a scripted mfad. Hono and Next.js keep theirs in the same way.
import assert from "node:assert/strict";
import { type TestContext, test } from "node:test";
import { type Details, hosted, type Options } from "mfad/web";
import { reply, stub } from "./support.js";

const origin = "https://app.example.com";
const secret = "s".repeat(32);

async function start(t: TestContext, options: Options = {}) {
  const logged = t.mock.method(console, "error", () => {}).mock;
  const mfad = await stub(t, (res, req) => {
    const flow = { flow_id: `f${mfad.sent.length}`, url: "https://mfa.example.com/flow/x", expires_at: "2030-01-31T12:00:00Z" };
    const kind = Object(mfad.sent.at(-1)?.body).action ? "stepup" : "signin";
    const passed = { kind, user_id: "u", method: "totp", recovery_codes_remaining: 9 };
    (req.url === "/v1/flows" ? reply(201, flow) : reply(200, passed))(res, req);
  });
  const mfa = hosted({ url: mfad.url, key: "key", origin, secret, ...options });
  const cookies = new Map<string, string>();
  const request = (path = "/", init: RequestInit = {}) => {
    const Cookie = [...cookies].map((pair) => pair.join("=")).join("; ");
    return new Request(origin + path, { ...init, headers: { ...init.headers, Cookie } });
  };
  const keep = (response?: Response) => {
    assert.ok(response);
    for (const cookie of response.headers.getSetCookie()) cookies.set(...(cookie.split(/[=;]/, 2) as [string, string]));
    return response;
  };
  const back = async () => keep(await mfa.handle(request(`/mfa/return?mfa_flow=f${mfad.sent.length}&mfa_result=r`)));
  const begin = async (account = {}) => keep(await mfa.begin(request(), { id: 7, ...account }));
  const pay = async (init?: RequestInit, details: Details = { Amount: 1 }) =>
    keep(await mfa.stepUp(request("/pay", init), "pay", details, () => new Response("paid")));
  return { mfad, mfa, cookies, logged, request, begin, back, pay, user: () => mfa.user(request())?.id };
}

async function signedIn(t: TestContext, options?: Options) {
  const app = await start(t, options);
  await app.begin();
  const response = await app.back();
  assert.equal(app.user(), "7");
  return { ...app, response };
}

test("a cookie counts only whole, in its own place, for its own app, and for its time", async (t) => {
  const app = await signedIn(t, { sessionLife: 60 });
  const sealed = app.cookies.get("__Host-mfad_user") ?? "";
  assert.ok(
    app.response.headers
      .getSetCookie()
      .includes(`__Host-mfad_user=${sealed}; Max-Age=60; Path=/; HttpOnly; SameSite=Lax; Secure`),
  );
  for (const other of [{ secret: "t".repeat(32) }, { origin: "https://other.example.com" }]) {
    assert.equal(hosted({ origin, secret, ...other }).user(app.request()), undefined);
  }
  await app.pay();
  const bytes = Buffer.from(sealed, "base64url");
  const forged = [...bytes.keys()].map((i) =>
    Buffer.from(bytes.map((byte, j) => (i === j ? byte ^ 1 : byte))).toString("base64url"),
  );
  for (const cookie of [...forged, sealed.slice(0, -2), "", "x", app.cookies.get("__Host-mfad_trips") ?? ""]) {
    app.cookies.set("__Host-mfad_user", cookie);
    assert.equal(app.mfa.user(app.request()), undefined);
  }
  app.cookies.set("__Host-mfad_user", sealed);
  assert.equal(app.user(), "7");
  const now = Date.now();
  t.mock.method(Date, "now", () => now + 60_000);
  assert.equal(app.user(), undefined);
});

test("only an app on loopback does without a secret", async (t) => {
  await signedIn(t, { origin: "http://localhost:3000", secret: undefined });
  for (const weak of [
    { secret: undefined },
    { secret: "short" },
    { origin: "http://127.0.0.1.example.com", secret: undefined },
  ]) {
    const app = await start(t, weak);
    assert.equal((await app.begin()).status, 503);
    assert.match(String(app.logged.calls.at(-1)?.arguments), /MFAD_COOKIE_SECRET/);
  }
});

test("the environment is read at first use", async (t) => {
  const app = await start(t, { url: undefined, key: undefined, origin: undefined });
  t.after(() => {
    for (const name of ["MFAD_URL", "MFAD_KEY", "MFAD_APP_URL"]) delete process.env[name];
  });
  assert.equal(await app.mfa.handle(app.request("/other")), undefined);
  Object.assign(process.env, { MFAD_URL: app.mfad.url, MFAD_KEY: "late" });
  assert.equal((await app.begin()).status, 503);
  assert.match(String(app.logged.calls[0]?.arguments), /MFAD_APP_URL/);
  process.env.MFAD_APP_URL = origin;
  assert.equal((await app.begin()).status, 303);
  assert.equal(app.mfad.sent[0]?.authorization, "Bearer late");
});

test("a prefix is added once, whether or not the proxy strips it", async (t) => {
  for (const [path, returnTo, landing] of [
    ["/mfa/return", "/orders/é", "/shop/orders/%C3%A9"],
    ["/shop/mfa/return", "/shop?a=1", "/shop?a=1"],
    ["/mfa/return/", "/shopping", "/shop/shopping"],
  ]) {
    const app = await start(t, { origin: `${origin}/shop/` });
    await app.begin({ returnTo });
    assert.equal(Object(app.mfad.sent[0]?.body).return_url, `${origin}/shop/mfa/return`);
    const response = await app.mfa.handle(app.request(`${path}?mfa_flow=f1&mfa_result=r`));
    assert.equal(response?.headers.get("Location"), landing);
  }
});

test("however many tabs there are, the cookie fits and the newest finishes", async (t) => {
  const app = await start(t);
  for (let tab = 0; tab < 20; tab++) await app.begin({ name: "n".repeat(300), returnTo: `/${"p".repeat(tab * 200)}` });
  assert.ok(Number(app.cookies.get("__Host-mfad_trips")?.length) < 3000);
  assert.equal((await app.back()).headers.get("Location"), "/");
  assert.equal(app.user(), "7");
});

test("onSignIn's headers are sent, and nobody is signed in if it throws", async (t) => {
  for (const fails of [false, true]) {
    const app = await start(t, {
      onSignIn(_request, _user, headers) {
        headers.append("Set-Cookie", "own=1");
        if (fails) throw new Error("no such user");
      },
    });
    await app.begin();
    await app.back();
    assert.deepEqual([app.user(), app.cookies.get("own")], fails ? [undefined, undefined] : ["7", "1"]);
  }
});

test("a step-up leads back to its request only where that can be made again", async (t) => {
  const post = (body: string, headers = {}) => ({ method: "POST", body: new URLSearchParams(body), headers });
  const Referer = `${origin}/form`;
  for (const [init, landing] of [
    [{}, "/pay"],
    [post("a=1"), null],
    [post("newPassword=1", { Referer }), "/form"],
    [post("a=1", { "Sec-Fetch-Site": "same-site", Referer: `${origin}.evil.example/x` }), "/"],
    [post(`a=${"1".repeat(20_000)}`, { Referer }), "/form"],
    [{ method: "POST", body: new FormData(), headers: { Referer } }, "/form"],
  ] as const) {
    const app = await signedIn(t);
    await app.pay(init);
    assert.equal((await app.back()).headers.get("Location"), landing);
    assert.equal(await (await app.pay()).text(), "paid");
  }
});

test("a step-up asks again for a stale result, and refuses details that are no text", async (t) => {
  const app = await signedIn(t);
  await app.pay();
  await app.back();
  const usual = app.mfad.answer;
  const stale = reply(422, { error: "INVALID_CREDENTIALS", message: "No." });
  app.mfad.answer = (res, req) => (req.url === "/v1/flows" ? usual : stale)(res, req);
  assert.equal((await app.pay()).status, 303);
  for (const Amount of [["1", "2"], undefined, {}]) assert.equal((await app.pay({}, Object({ Amount }))).status, 400);
});
