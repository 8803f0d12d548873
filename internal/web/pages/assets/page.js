// Comforts. Every page works without them.

// A reload after a wrong code should show the page, not spend another attempt.
history.replaceState(null, "", location.href);

// Back must not bring a key or recovery codes out of the browser's memory.
addEventListener("pageshow", (event) => {
  if (event.persisted) location.reload();
});

// A double click would send a code twice, and be told that it had been used.
for (const form of document.forms) {
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy) return event.preventDefault();
    form.ariaBusy = "true";
    setTimeout(() => (form.ariaBusy = null), 3000);
  });
}

// The browser's own form of the page's language has its reader's way with dates.
const { lang } = document.documentElement;
const locale = navigator.languages.find((tag) => tag.startsWith(`${lang}-`)) ?? lang;
// The rest of the page has Latin digits, as codes do.
const numberingSystem = "latn";
for (const time of document.querySelectorAll("time")) {
  const dateStyle = time.hasAttribute("data-clock") ? undefined : "medium";
  time.textContent = new Date(time.dateTime).toLocaleString(locale, { dateStyle, timeStyle: "short", numberingSystem });
}

/**
 * Shows a button that needs a script, if this page has it.
 * @param {string} id
 * @param {(button: HTMLElement) => void} action
 */
function offer(id, action) {
  const button = document.getElementById(id);
  if (!button) return;
  button.hidden = false;
  button.addEventListener("click", () => action(button));
}

offer("print", () => print());

const codes = Array.from(document.querySelectorAll("#codes code"), (code) => `${code.textContent}\n`).join("");

// The codes on screen must not be lost to a link that has expired, or a server that is away.
const download = document.getElementById("download");
download?.addEventListener("click", async (event) => {
  event.preventDefault();
  const reply = await fetch("?view=download", { redirect: "manual" }).catch(() => undefined);
  // They have been saved or replaced in another tab, and the page says which.
  if (reply?.type === "opaqueredirect") return location.reload();
  const { heading, name } = download.dataset;
  const file = new Blob([reply?.ok ? await reply.text() : heading + codes], { type: "text/plain" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
});

offer("copy", async (button) => {
  const key = document.getElementById("key")?.textContent?.replaceAll(" ", "");
  let outcome = button.dataset.copied;
  try {
    await navigator.clipboard.writeText(key ?? codes);
  } catch {
    outcome = button.dataset.failed;
  }
  document.getElementById("copied")?.replaceChildren(outcome ?? "");
});
