// The pages and the users of the example. The links are relative, so that it works under any path.
import { createHash, randomBytes, timingSafeEqual } from "node:crypto";

/** @param {string} text */
const html = (text) => text.replace(/["&'<>]/g, (c) => `&#${c.charCodeAt(0)};`);

/** @param {string} body */
const page = (body) => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Example App</title>
<link rel="icon" href="data:,">
<style>
  body { max-width: 24rem; margin: 10vh auto; padding: 0 1rem; font: 1rem/1.5 system-ui, sans-serif; }
  input, button { display: block; box-sizing: border-box; width: 100%; margin: .25rem 0 1rem; padding: .6rem; font: inherit; }
</style>
<main><h1>Example App</h1>${body}</main>
</html>`;

/** @param {{ name?: string, method: string }} user */
export const homePage = ({ name = "", method }) =>
  page(`
<p>Signed in as <strong>${html(name)}</strong>. Second step: <code>${html(method)}</code>.</p>
<p><a href="mfa/settings">Two-step verification</a></p>
<form method="post" action="payout"><label>Amount <input name="amount" required></label><button>Pay out</button></form>
<form method="post" action="signout"><button>Sign out</button></form>`);

/** @param {unknown} amount */
export const paidPage = (amount) => page(`<p>Paid out ${html(String(amount))}.</p><p><a href="./">Back</a></p>`);

export const signInPage = (problem = "") =>
  page(`
${problem && `<p role="alert"><strong>${html(problem)}</strong></p>`}
<form method="post" action="signin">
  <label>Email address <input name="email" type="email" autocomplete="username" required autofocus></label>
  <label>Password <input name="password" type="password" autocomplete="current-password" required></label>
  <button>Sign in</button>
</form>`);

// password and authenticate stand in for a table of users and their password hashes.
const password = process.env.EXAMPLE_PASSWORD ?? randomBytes(5).toString("hex");

/**
 * @param {unknown} email
 * @param {unknown} typed
 */
export function authenticate(email, typed) {
  const digest = (/** @type {string} */ text) => createHash("sha256").update(text).digest();
  if (typeof email !== "string" || !email || typeof typed !== "string" || !timingSafeEqual(digest(typed), digest(password)))
    return undefined;
  // id never changes. Here an address cannot either; in a real app, use the key of the row.
  return { id: email.toLowerCase(), email, teams: email.toLowerCase().split("@").slice(1) };
}

/** @param {import("node:net").AddressInfo | string | null} address */
export function announce(address) {
  console.log(`Open http://127.0.0.1:${Object(address).port} and sign in with any email address and the password ${password}`);
}
