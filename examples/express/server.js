// A small site with its own password sign-in, which adds two-step verification
// through the hosted pages. docs/express.md says how to run it.
import { randomBytes } from "node:crypto";
import express from "express";
import session from "express-session";
import { hosted } from "mfad/express";
import { announce, authenticate, homePage, paidPage, signInPage } from "./site.js";

const app = express();

// Lax, or the browser would come back from the hosted pages without its session. Add secure on a site with TLS.
app.use(
  session({ secret: randomBytes(32).toString("hex"), resave: false, saveUninitialized: false, cookie: { sameSite: "lax" } }),
);

// No other site may post to these forms.
app.post("/{*any}", (req, res, next) => (req.get("Sec-Fetch-Site")?.endsWith("-site") ? res.sendStatus(403) : next()));
app.use(express.urlencoded());

const mfa = hosted();
app.use(mfa);

app.get("/", (req, res) => {
  const user = mfa.user(req);
  res.set("Cache-Control", "no-store").send(user ? homePage(user) : signInPage());
});

app.post("/signin", async (req, res) => {
  const user = authenticate(req.body?.email, req.body?.password);
  if (!user) return res.status(403).send(signInPage("Wrong email address or password."));
  await mfa.begin(req, res, { id: user.id, name: user.email, groups: user.teams, notifyEmail: user.email });
});

const confirmed = mfa.stepUp("payout.send", (req) => ({ Amount: req.body?.amount }));
app.post("/payout", confirmed, (req, res) => res.send(paidPage(req.body.amount)));

app.post("/signout", async (req, res) => {
  await mfa.signOut(req);
  res.redirect(303, "./");
});

const server = app.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => announce(server.address()));
