// The Express example's site on Hono, which needs no session library. docs/hono.md says how to run it.
import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { hosted } from "mfad/hono";
import { announce, authenticate, homePage, paidPage, signInPage } from "../express/site.js";

const app = new Hono();

// No other site may post to these forms.
app.post("*", async (c, next) => (c.req.header("Sec-Fetch-Site")?.endsWith("-site") ? c.text("Forbidden", 403) : next()));

const mfa = hosted();
app.use(mfa);

app.get("/", (c) => {
  const user = mfa.user(c);
  return c.html(user ? homePage(user) : signInPage(), 200, { "Cache-Control": "no-store" });
});

app.post("/signin", async (c) => {
  const { email, password } = await c.req.parseBody();
  const user = authenticate(email, password);
  if (!user) return c.html(signInPage("Wrong email address or password."), 403);
  return mfa.begin(c, { id: user.id, name: user.email, groups: user.teams, notifyEmail: user.email });
});

const confirmed = mfa.stepUp("payout.send", async (c) => ({ Amount: String((await c.req.parseBody()).amount) }));
app.post("/payout", confirmed, async (c) => c.html(paidPage((await c.req.parseBody()).amount)));

app.post("/signout", async (c) => {
  await mfa.signOut(c);
  return c.redirect("./", 303);
});

serve({ fetch: app.fetch, port: Number(process.env.PORT ?? 3000), hostname: "127.0.0.1" }, announce);
