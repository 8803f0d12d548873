// Comforts for a page that waits for a code. It works without them.

const wait = document.getElementById("wait");
const again = /** @type {HTMLButtonElement | null} */ (document.getElementById("again"));
if (wait && again) {
  const ends = Date.now() + 1000 * Number(wait.dataset.seconds);
  const tick = () => {
    const left = Math.ceil((ends - Date.now()) / 1000);
    again.disabled = left > 0;
    wait.hidden = left <= 0;
    wait.querySelector("span")?.replaceChildren(`${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`);
    if (left > 0) setTimeout(tick, 250);
  };
  tick();
}

// A message is sent after its page is drawn, so the page asks what became of it, less and less often.
const delivery = document.getElementById("delivery");

/** @param {number} seconds */
function watch(seconds) {
  setTimeout(async () => {
    const reply = await fetch(`?view=delivery&via=${delivery?.dataset.via}`).catch(() => undefined);
    const { message } = reply?.ok ? await reply.json() : { message: delivery?.textContent };
    if (message !== delivery?.textContent) delivery?.replaceChildren(message);
    if (seconds < 30) watch(seconds * 1.5);
  }, seconds * 1000);
}
if (delivery) watch(1.5);

// Safari goes by the field's autocomplete, and Chrome on Android by this. The user still presses
// the button, as they may first want to read what they are confirming.
const field = /** @type {HTMLInputElement | null} */ (document.querySelector("#code[data-channel=sms]"));
if (field && "OTPCredential" in window) {
  const options = /** @type {CredentialRequestOptions} */ ({ otp: { transport: ["sms"] } });
  const otp = await navigator.credentials.get(options).catch(() => null);
  if (otp && "code" in otp) field.value = String(otp.code);
}

export {};
