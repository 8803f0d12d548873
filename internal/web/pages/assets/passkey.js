// Runs a WebAuthn ceremony, and posts its outcome as an ordinary form.

import { create, get } from "./webauthn.js";

/** @param {string} [text] */
function say(text = "") {
  const problem = document.getElementById("problem");
  problem?.replaceChildren(text);
  if (text) problem?.scrollIntoView({ block: "nearest" });
}

/**
 * @param {HTMLFormElement} form
 * @param {string} action
 * @param {AbortSignal} signal
 */
async function run(form, action, signal) {
  const body = new URLSearchParams({ do: `${action}-begin`, token: String(new FormData(form).get("token")) });
  const reply = await fetch(location.href, { method: "POST", body, redirect: "manual" });
  // The flow has moved on or ended, and its page says how.
  if (!reply.headers.get("Content-Type")?.includes("json")) return location.reload();

  /** @type {{options: import("./webauthn.js").Options, message: string}} */
  const begun = await reply.json();
  if (!reply.ok) return say(begun.message);
  const credential = await (action === "use-passkey" ? get : create)(begun.options, signal);

  // The form is left as it is, so that its own button still works if this post fails.
  const answer = Object.assign(document.createElement("form"), { method: "post", hidden: true });
  for (const [name, value] of Object.entries({ ...Object.fromEntries(new FormData(form)), do: action, credential })) {
    answer.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  document.body.appendChild(answer).submit();
}

/**
 * @param {unknown} error
 * @param {DOMStringMap} words
 */
function explain(error, words) {
  switch (error instanceof Error && error.name) {
    case "AbortError":
      return "";
    case "InvalidStateError":
      return words.duplicate;
    case "NotAllowedError":
    case "ConstraintError":
      return words.cancelled;
    default:
      return words.failed;
  }
}

const fallback = document.querySelector("[data-without-passkeys]");
if (fallback instanceof HTMLElement && "PublicKeyCredential" in window) {
  fallback.remove();
  /** @type {AbortController | undefined} */
  let ceremony;
  // The user has chosen something else, such as typing a code.
  addEventListener("submit", () => ceremony?.abort());
  for (const button of document.querySelectorAll("button")) {
    const { form, dataset } = button;
    const action = dataset.passkey;
    if (!form || !action) continue;
    button.hidden = false;
    if (button.matches(".primary")) button.focus();
    button.addEventListener("click", async () => {
      if (ceremony) return;
      ceremony = new AbortController();
      say();
      await run(form, action, ceremony.signal).catch((error) => say(explain(error, { ...fallback.dataset, ...dataset })));
      ceremony = undefined;
    });
  }
}
