import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { describe, type TestContext, test } from "node:test";
import express5 from "express";
import session from "express-session";
import { type Account, hosted, type Options } from "mfad/express";
import { type Answer, reply, serve, stub } from "./support.js";

const express4: typeof express5 = createRequire(import.meta.url)("express4");

const toCents: express5.RequestHandler = (req, _res, next) => {
  req.body.amount *= 100;
  next();
};

const origin = "https://app.example.com";
const link = "https://mfa.example.com/flow/x";
const returned = "/mfa/return?mfa_flow=f1&mfa_result=r";
const passed = { kind: "signin", user_id: "u", method: "totp", recovery_codes_remaining: 9 };

/**
 * The middleware before a scripted mfad, with one browser's cookie.
 * These tests are for what the conformance suite in test/examples cannot reach.
 */
async function start(t: TestContext, express: typeof express5, options: Partial<Options> = {}, cookie = {}) {
  const logged = t.mock.method(console, "error", () => {}).mock;
  t.mock.method(console, "warn", () => {});
  const mfad = await stub(t, (res, req) => {
    const flow = { flow_id: `f${mfad.sent.length}`, url: link, expires_at: "2030-01-31T12:00:00Z" };
    (req.url === "/v1/flows" ? reply(201, flow) : reply(200, passed))(res, req);
  });
  const mfa = hosted({
    url: mfad.url,
    key: "key",
    origin,
    signInPage: "/login",
    home: "/home",
    afterSettings: "/account",
    ...options,
  });
  const store = new session.MemoryStore();
  const url = await serve(
    t,
    express()
      .post("/sessionless", express.json(), (req, res) => mfa.begin(req, res, req.body))
      .use(session({ store, cookie, secret: "test", resave: false, saveUninitialized: false }), mfa)
      .post("/login", express.json(), (req, res) => mfa.begin(req, res, req.body))
      .get("/signout", (req, res) => mfa.signOut(req).then(() => res.end()))
      .get("/notes", (req, res) => res.set("Page", Object.keys(Object.assign(req.session, req.query)).sort().join()).end())
      .post("/pay", express.urlencoded({ extended: true }), mfa.stepUp("pay"), (_, res) => res.end())
      .post("/cents", express.urlencoded({ extended: false }), toCents, mfa.stepUp("pay"))
      .get("/private", mfa.required, (req, res) => res.set("Page", `${mfa.user(req)?.id} by ${mfa.user(req)?.method}`).end()),
  );
  const app = {
    url,
    mfad,
    store,
    logged,
    cookie: "",
    /** Returns the status, and then the location or else what the page says. */
    async get(path: string, body?: object) {
      const headers = { Cookie: app.cookie, "Content-Type": "application/json" };
      const res = await fetch(url + path, {
        method: body ? "POST" : "GET",
        body: JSON.stringify(body),
        headers,
        redirect: "manual",
      });
      await res.text();
      app.cookie = res.headers.get("Set-Cookie")?.split(";")[0] ?? app.cookie;
      return `${res.status} ${res.headers.get("Location") ?? res.headers.get("Page") ?? ""}`.trim();
    },
    begin: (account: Partial<Account> = { id: 7 }) => app.get("/login", account),
    want: async (path: string, outcome: string) => assert.equal(await app.get(path), outcome, path),
  };
  return app;
}

for (const [version, express] of Object.entries({ 4: express4, 5: express5 })) {
  describe(`Express ${version}`, () => {
    test("a program is redirected, and its account is passed on", async (t) => {
      const app = await start(t, express);
      assert.equal(await app.begin({ id: 7, name: "corp:ann", requireMfa: true, locale: "de" }), `303 ${link}`);
      await app.want("/private", "303 /login");
      await app.want("/mfa/settings", "303 /login");
      await app.want(`${returned}&user=8`, "303 /home");
      await app.want("/private", "200 7 by totp");
      assert.deepEqual(
        app.mfad.sent.map((request) => request.body),
        [
          {
            kind: "signin",
            user: "7",
            account_name: "corp ann",
            require_mfa: true,
            locale: "de",
            return_url: `${origin}/mfa/return`,
          },
          { user: "7", flow_id: "f1", result: "r" },
        ],
      );
    });

    test("a cookie from before each step is worth nothing after it", async (t) => {
      const app = await start(t, express);
      await app.get("/notes?planted=1");
      const planted = app.cookie;
      await app.begin();
      const halfway = app.cookie;
      await app.get("/notes?later=1");
      await app.get(returned);
      await app.want("/notes", "200 cookie,later,mfad");
      const signedIn = app.cookie;
      for (const cookie of [planted, halfway]) {
        app.cookie = cookie;
        await app.want("/private", "303 /login");
        await app.want(returned, "403");
      }
      app.cookie = signedIn;
      await app.get("/signout");
      app.cookie = signedIn;
      await app.want("/private", "303 /login");
    });

    test("a return without the cookie logs what to check", async (t) => {
      const app = await start(t, express);
      await app.begin();
      app.cookie = "";
      await app.want(returned, "403");
      assert.match(String(app.logged.calls[0]?.arguments), /opened at https:\/\/app.example.com\./);
    });

    test("a Secure cookie behind a proxy that is not trusted is named in the log", async (t) => {
      const app = await start(t, express, {}, { secure: true });
      await app.begin();
      await app.want(returned, "403");
      assert.match(String(app.logged.calls[0]?.arguments), /it is Secure.*"trust proxy"/);
    });

    test("a sign-in that the second release began can finish", async (t) => {
      const app = await start(t, express);
      await app.begin();
      const sessions = Object(app.store).sessions;
      const pending = { id: "9", requireMfa: false, returnTo: "/home", flowId: "f1" };
      for (const id in sessions) sessions[id] = JSON.stringify({ ...JSON.parse(sessions[id]), mfad: { pending } });
      await app.want(returned, "303 /home");
      await app.want("/private", "200 9 by totp");
    });

    test("a second tab's user inherits nothing of the first's session", async (t) => {
      const app = await start(t, express);
      await app.begin({ id: 7 });
      await app.begin({ id: 8 });
      await app.get(returned);
      await app.get("/notes?sevens=1");
      await app.get("/mfa/return?mfa_flow=f2&mfa_result=r");
      await app.want("/notes", "200 cookie,mfad");
      assert.deepEqual(app.mfad.sent.at(-1)?.body, { user: "7" });
    });

    test("what the app noted of one password is not handed to another's user", async (t) => {
      const app = await start(t, express);
      await app.begin({ id: 7 });
      await app.begin({ id: 8 });
      await app.get("/notes?eights=1");
      await app.get("/mfa/return?mfa_flow=f2");
      await app.want(returned, "303 /home");
      await app.want("/notes", "200 cookie,mfad");
    });

    test("a step-up that is under way does not undo a sign-out", async (t) => {
      const app = await start(t, express, {}, { maxAge: 60_000 });
      await app.begin();
      await app.get(returned);
      const usual = app.mfad.answer;
      app.mfad.answer = async (res, req) => {
        if (req.url === "/v1/flows") await app.get("/signout");
        usual(res, req);
      };
      const signedIn = app.cookie;
      assert.equal(await app.get("/pay", {}), "403");
      app.cookie = signedIn;
      await app.want("/private", "303 /login");
    });

    test("a form that the app has converted is not posted again", async (t) => {
      const app = await start(t, express);
      await app.begin();
      await app.get(returned);
      const body = new URLSearchParams("amount=6");
      await fetch(`${app.url}/cents`, { method: "POST", body, headers: { Cookie: app.cookie }, redirect: "manual" });
      await app.want("/mfa/return?mfa_flow=f3&mfa_result=r", "303 /home");
    });

    test("a form waits for its step-up with every field", async (t) => {
      const app = await start(t, express);
      await app.begin();
      await app.get(returned);
      const body = new URLSearchParams("to[name]=a&tags[]=b&n=1&n=2&empty=");
      const init = { headers: { Cookie: app.cookie }, redirect: "manual" } as const;
      await fetch(`${app.url}/pay?x=1`, { ...init, method: "POST", body });
      const page = await (await fetch(`${app.url}/mfa/return?mfa_flow=f3&mfa_result=r`, init)).text();
      const fields = [...page.matchAll(/type="hidden" name="(.*?)" value="(.*?)"/g)].map(([, name, value]) => `${name}=${value}`);
      assert.equal(fields.join("&"), "to[name]=a&tags[0]=b&n=1&n=2&empty=");
      assert.match(page, /action="\/pay\?x=1"/);
    });

    test("leaving a flow ends the half sign-in", async (t) => {
      const app = await start(t, express);
      await app.begin();
      await app.want("/mfa/return?mfa_flow=f1", "303 /login");
      await app.want(returned, "403");
      await app.want("/private", "303 /login");
    });

    test("the next password signs the last user out, even if mfad is away", async (t) => {
      const app = await start(t, express);
      await app.begin();
      await app.get(returned);
      app.mfad.answer = reply(200, {});
      assert.equal(await app.begin({ id: 8 }), "503");
      await app.want("/private", "303 /login");
    });

    test("anything but a pass is refused, and not tried again", async (t) => {
      const refusal = (status: number, error: string) => reply(status, { error, message: "No." });
      const cases: [string, Answer, string][] = [
        ["a pass with 201", reply(201, passed), "503 unavailable"],
        ["another kind", reply(200, { ...passed, kind: "manage" }), "503 unavailable"],
        ["no factor", reply(200, { ...passed, method: "none" }), "503 unavailable"],
        ["a factor since added", refusal(403, "MFA_REQUIRED"), "403 expired"],
        ["a suspension", refusal(403, "ACCOUNT_INACTIVE"), "403 inactive"],
      ];
      for (const [name, answer, outcome] of cases) {
        const app = await start(t, express, {
          onRefused: (_, res, { status, reason }) => res.status(status).set("Page", reason).end(),
        });
        await app.begin({ id: 7, requireMfa: true });
        app.mfad.answer = answer;
        assert.deepEqual(
          [await app.get(returned), await app.get("/private"), app.mfad.sent.length],
          [outcome, "303 /login", 2],
          name,
        );
      }
    });

    test("settings leave the user signed in", async (t) => {
      const app = await start(t, express);
      await app.begin({ id: "7", name: "ann" });
      await app.get(returned);
      await app.want("/mfa/settings", `303 ${link}`);
      assert.deepEqual(app.mfad.sent[2]?.body, {
        kind: "manage",
        user: "7",
        account_name: "ann",
        return_url: `${origin}/mfa/return?settings=1`,
      });
      await app.want("/mfa/return?settings=1&mfa_flow=f3", "303 /account");
      await app.want(returned, "303 /home"); // the Back button
      await app.want("/private", "200 7 by totp");
    });

    test("settings keep the last factor of a user who must have one", async (t) => {
      const app = await start(t, express);
      await app.begin({ id: 7, requireMfa: true });
      await app.get(returned);
      await app.get("/mfa/settings");
      assert.equal(Object(app.mfad.sent[2]?.body).require_mfa, true);
    });

    test("a name that mfad would refuse keeps nobody out", async (t) => {
      const app = await start(t, express);
      await app.begin({ id: 7, name: `a\tb:\ud83d${"é".repeat(200)}` });
      assert.equal(Object(app.mfad.sent[0]?.body).account_name, `a b \ufffd${"é".repeat(156)}`);
    });

    test("returnTo stays on the site", async (t) => {
      const local = "/orders?from=https://example.com";
      for (const returnTo of [
        local,
        "https://example.com",
        "//example.com",
        "/\\example.com",
        "/\t/example.com",
        "/.//example.com",
        ["/a"],
      ]) {
        const app = await start(t, express);
        await app.begin({ id: 7, returnTo });
        await app.want(returned, `303 ${returnTo === local ? local : "/home"}`);
      }
    });

    test("onSignIn marks the new session, and leaves no mark if it throws", async (t) => {
      const onSignIn: Options["onSignIn"] = (req, user) => {
        Object.assign(req.session, { marked: true });
        if (user.id === "deleted") throw new Error("no such user");
      };
      for (const [id, outcome, notes] of [
        ["7", "303 /home", "200 cookie,marked,mfad"],
        ["deleted", "503", "200 cookie"],
      ] as const) {
        const app = await start(t, express, { onSignIn });
        await app.begin({ id });
        await app.want(returned, outcome);
        await app.want("/notes", notes);
      }
    });

    test("a session that cannot be saved is a refusal", async (t) => {
      const app = await start(t, express);
      await app.begin();
      t.mock.method(app.store, "set", (_id: string, _data: object, done: (error: Error) => void) => done(new Error("full")), {
        times: 1,
      });
      await app.want(returned, "503");
      await app.want("/private", "303 /login");
    });

    test("with no id or no session, mfad is not asked", async (t) => {
      const app = await start(t, express);
      for (const id of [undefined, null, "", {}, 1.5, 2 ** 53]) assert.equal(await app.get("/login", { id }), "503");
      assert.equal(await app.get("/sessionless", { id: 7 }), "503");
      assert.deepEqual(app.mfad.sent, []);
    });
  });
}

test("a slip in the set-up is an error at once", () => {
  const options = { url: "https://mfa.example.com", key: "key", origin };
  for (const origin of ["", "app.example.com", "localhost:3000", "https://app.example.com/?a", "https://app.example.com//a"]) {
    assert.throws(() => hosted({ ...options, origin }), /origin is/);
  }
  assert.throws(() => hosted({ ...options, home: "home" }), /home is a path/);
  assert.throws(() => hosted({ ...options, key: "" }), /mfad apikey create/);
});
