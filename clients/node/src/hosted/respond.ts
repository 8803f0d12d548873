import { log, type Refusal } from "./refusal.js";
import type { Site } from "./site.js";
import type { Fields } from "./state.js";

/** What is to become of a request. */
export type Outcome =
  /** A page of the app. */
  | { to: string }
  /** A flow's link. With `withheld`, the request asked for something that has not been done. */
  | { away: string; withheld?: boolean }
  /** A form that the browser must post again. */
  | { resend: Fields; action: string }
  | { script: true }
  | { refusal: Refusal };

export const scriptName = "resend.js";

// A field named submit would hide the form's own method.
const script = "HTMLFormElement.prototype.submit.call(document.forms[0]);\n";

// The return URL holds a result, which no cache or later page may learn.
export const privateHeaders = { "Cache-Control": "no-store", "Referrer-Policy": "strict-origin" };

/**
 * Only browsers send Sec-Fetch-Dest, and only over HTTPS or to loopback. Accept comes
 * first, as a form that a service worker passes on has no destination either.
 */
export function callerOf({ headers }: Request): "script" | "browser" | "program" {
  const accept = headers.get("Accept") ?? "";
  if (accept.includes("text/html")) return "browser";
  return headers.get("Sec-Fetch-Dest") === "empty" || accept.includes("application/json") ? "script" : "program";
}

export function respond(request: Request, site: Site, outcome: Outcome): Response {
  if ("to" in outcome) return redirect(outcome.to);
  if ("away" in outcome) return away(request, outcome.away, outcome.withheld);
  if ("refusal" in outcome) return refuse(request, site, outcome.refusal);
  if ("script" in outcome) return new Response(script, { headers: { "Content-Type": "text/javascript; charset=utf-8" } });
  const fields = outcome.resend.map(([name, value]) => `<input type="hidden" name="${html(name)}" value="${html(value)}">`);
  const form = `<form method="post" action="${html(outcome.action)}">${fields.join("")}<button>Continue</button></form>`;
  return page(200, "Confirmed", `${form}<script src="${html(site.own(scriptName))}"></script>`);
}

/** A script cannot follow a redirect to another site, and a browser holds one after a form to the app's form-action. */
function away(request: Request, url: string, withheld = false): Response {
  switch (callerOf(request)) {
    case "script":
      return withheld ? json(403, { error: "STEP_UP_REQUIRED", url }) : json(200, { url });
    case "browser": {
      const refresh = `<meta http-equiv="refresh" content="0; url=${html(url)}">`;
      return page(200, "Two-step verification", `<p><a href="${html(url)}">Continue</a></p>`, refresh);
    }
    default:
      return redirect(url);
  }
}

function refuse(request: Request, site: Site, refusal: Refusal): Response {
  log(refusal);
  const { status, reason, message } = refusal;
  if (callerOf(request) === "script") return json(status, { error: reason, message });
  let back = "/";
  try {
    back = site.page("signInPage");
  } catch {
    // The app's address is not set, which is the refusal's cause too.
  }
  return page(status, "That did not work", `<p role="alert">${message}</p><p><a href="${html(back)}">Go back</a></p>`);
}

function redirect(target: string): Response {
  // A header takes only ASCII. Encoding also mends half of a surrogate pair.
  const Location = target.replace(/[^!-~]+/g, (text) => encodeURIComponent(Buffer.from(text).toString()));
  return new Response(null, { status: 303, headers: { ...privateHeaders, Location } });
}

const json = (status: number, body: object): Response => Response.json(body, { status, headers: privateHeaders });

const html = (text: string): string => text.replace(/["&<>]/g, (c) => `&#${c.charCodeAt(0)};`);

/** It has a policy of its own, as the app's may want a nonce on every script. */
function page(status: number, title: string, body: string, head = ""): Response {
  const text = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">${head}
<title>${title}</title>
<main><h1>${title}</h1>${body}</main>
</html>
`;
  const policy = "default-src 'self'; base-uri 'none'; frame-ancestors 'self'";
  const headers = { ...privateHeaders, "Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": policy };
  return new Response(text, { status, headers });
}
