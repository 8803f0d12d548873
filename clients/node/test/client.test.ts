import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { inspect } from "node:util";
import { Client, MfadError } from "mfad";
import { parse } from "yaml";
import { type Answer, reply, stub } from "./support.js";

const spec = parse(readFileSync(new URL("../../../api/openapi.yaml", import.meta.url), "utf8"));
const operations = Object.entries<Record<string, { operationId: string }>>(spec.paths)
  .filter(([path]) => path.startsWith("/v1/"))
  .flatMap(([path, item]) => Object.entries(item).map(([verb, { operationId }]) => ({ path, verb, name: operationId })));

function invoke(client: Client, name: string): Promise<unknown> {
  const method = Reflect.get(client, name);
  return method.call(client, { id: "a/b" });
}

const unavailable = { name: "MfadError", code: "UNAVAILABLE" };
const pass = { user_id: "u", method: "totp", recovery_codes_remaining: 1 };

test("every operation has a method that calls its route", async (t) => {
  const mfad = await stub(t, reply(403, { error: "FORBIDDEN", message: "No." }));
  const client = new Client({ url: `${mfad.url}/`, key: "mfad_key\n" });
  assert.ok(operations.length > 30);
  for (const { path, verb, name } of operations) {
    await assert.rejects(invoke(client, name), { code: "FORBIDDEN" });
    const { route, authorization } = mfad.sent.at(-1) ?? {};
    assert.deepEqual([route, authorization], [`${verb.toUpperCase()} ${path.replace("{id}", "a%2Fb")}`, "Bearer mfad_key"]);
  }
});

test("a key is revoked as compromised through the query", async (t) => {
  const mfad = await stub(t, reply(403, { error: "FORBIDDEN", message: "No." }));
  await assert.rejects(new Client({ url: mfad.url, key: "k" }).revokeAPIKey({ id: "a", compromised: true }));
  assert.equal(mfad.sent[0]?.route, "DELETE /v1/apikeys/a?compromised=true");
});

test("ErrorCode lists the codes of the OpenAPI file", () => {
  const listed = readFileSync(new URL("../src/error.ts", import.meta.url), "utf8").match(/(?<=\| ")[A-Z_]+/g);
  assert.deepEqual(listed?.sort(), spec.components.schemas.Error.properties.error["x-extensible-enum"].sort());
});

test("another server's success is an error on every call", async (t) => {
  const mfad = await stub(t, () => {});
  const client = new Client({ url: mfad.url, key: "key" });
  for (const body of ["{}", "<html>", "", "null", "[]", '{"status": "ok"}', '{"user_id": null}']) {
    for (const status of [200, 201]) {
      mfad.answer = reply(status, body, { "X-Request-Id": "0b1e5c9e-5d0f-4a53-9f0e-3f6a1c2d7b44" });
      for (const { name } of operations)
        await assert.rejects(invoke(client, name), unavailable, `${name} took ${status} ${body}`);
    }
  }
});

test("a reply that is nearly a pass is none", async (t) => {
  const user = { mfa_required: false, status: "active", roles: [], factors: [], recovery_codes_remaining: 0 };
  for (const [name, answer] of [
    ["verify", reply(201, pass)],
    ["verify", reply(200, { ...pass, method: "none" })],
    ["verify", reply(200, { ...pass, user_id: "" })],
    ["signIn", reply(200, { method: "POST" })], // from a server that echoes the request
    ["redeemFlow", reply(200, { ...pass, kind: "signin", user_id: "" })],
    ["lookupUser", reply(200, { ...user, mfa_enabled: null })],
    ["createFlow", reply(201, { flow_id: "f", url: "javascript:void 0", expires_at: "2030-01-31T12:00:00Z" })],
  ] as const) {
    await assert.rejects(invoke(new Client({ url: (await stub(t, answer)).url }), name), unavailable, name);
  }
});

test("a code is sent once, whatever comes back", async (t) => {
  const answers: Record<string, Answer> = {
    "a dropped connection": (res) => res.destroy(),
    "half a reply": (res) => res.writeHead(200, { "Content-Length": 999 }).write(JSON.stringify(pass), () => res.destroy()),
    "an endless reply": (res) => res.writeHead(200).write(Buffer.alloc(17 << 20)),
    unavailable: reply(503, { error: "UNAVAILABLE", message: "Later." }, { "Retry-After": 0 }),
    "a proxy's error": reply(502, { error: "Bad Gateway", message: "No upstream." }),
    misdirected: reply(421, ""),
    "a redirect": reply(307, "", { Location: "/elsewhere" }),
  };
  for (const [name, answer] of Object.entries(answers)) {
    const mfad = await stub(t, reply(200, pass));
    const verify = () => new Client({ url: mfad.url }).verify({ user: "ann", code: "123456" });
    // A client is most tempted to try again on a connection that it has used before.
    assert.deepEqual(await verify(), pass);
    mfad.answer = answer;
    await assert.rejects(verify(), unavailable, name);
    assert.equal(mfad.sent.length, 2, name);
  }
});

test("the time-out covers the whole reply, and a signal ends a call sooner", async (t) => {
  const mfad = await stub(t, (res) => res.writeHead(200).write("{"));
  await assert.rejects(new Client({ url: mfad.url, timeout: 50 }).signIn({ user: "ann" }), {
    ...unavailable,
    message: /within 50 ms/,
  });
  const impatience = new AbortController();
  mfad.answer = () => impatience.abort();
  await assert.rejects(new Client({ url: mfad.url }).signIn({ user: "ann" }, impatience), { ...unavailable, message: /ABORT/ });
});

test("a refusal is typed, and says when to try again", async (t) => {
  const body = { error: "ACCOUNT_LOCKED", message: "Wait.", locked_until: "2030-01-31T12:00:00Z" };
  const requestId = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
  const mfad = await stub(t, reply(423, body, { "Retry-After": 300, "X-Request-Id": requestId }));
  const call = new Client({ url: mfad.url }).verify({ user: "ann", code: "123456" });
  await assert.rejects(call, MfadError);
  await assert.rejects(call, {
    code: "ACCOUNT_LOCKED",
    message: "Wait.",
    details: { locked_until: body.locked_until },
    retryAfter: 300,
    requestId,
  });
});

test("printing a client or its error shows no key, user or code", async (t) => {
  const client = new Client({ url: (await stub(t, (res) => res.destroy())).url, key: "mfad_private" });
  const error = await client.verify({ user: "private-user", code: "private-code" }).catch((error) => error);
  assert.doesNotMatch(inspect([client, error], { depth: 9, showHidden: true }), /mfad_private|private-user|private-code/);
});

test("a slip in the set-up is an error at once", async (t) => {
  for (const url of ["", "localhost:8080", "mfa.example.com", "https://", "https://mfa.example.com?x"]) {
    assert.throws(() => new Client({ url }), /set url, or MFAD_URL/);
  }
  const { url, sent } = await stub(t, reply(200, {}));
  assert.throws(() => new Client({ url, timeout: 0.5 }), /milliseconds/);
  await assert.rejects(new Client({ url }).revokeAPIKey({ id: ".." }), /id is required/);
  assert.deepEqual(sent, []);
});
