// The two WebAuthn ceremonies, from JSON to JSON. They do their own base64url,
// as older browsers and some password managers lack toJSON().

/** @typedef {PublicKeyCredentialCreationOptionsJSON & PublicKeyCredentialRequestOptionsJSON} Options */

/** @param {string} text */
const decode = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));

/** @param {ArrayBuffer} bytes */
const encode = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

/**
 * @param {Options} options
 * @param {AbortSignal} [signal]
 */
export async function create(options, signal) {
  const publicKey = /** @type {PublicKeyCredentialCreationOptions} */ ({
    ...options,
    challenge: decode(options.challenge),
    user: { ...options.user, id: decode(options.user.id) },
    excludeCredentials: options.excludeCredentials?.map((known) => ({ ...known, id: decode(known.id) })),
  });
  const credential = /** @type {PublicKeyCredential} */ (await navigator.credentials.create({ publicKey, signal }));
  const response = /** @type {AuthenticatorAttestationResponse} */ (credential.response);
  return serialize(credential, { attestationObject: encode(response.attestationObject), transports: response.getTransports?.() });
}

/**
 * @param {Options} options
 * @param {AbortSignal} [signal]
 */
export async function get(options, signal) {
  const publicKey = /** @type {PublicKeyCredentialRequestOptions} */ ({
    ...options,
    challenge: decode(options.challenge),
    allowCredentials: options.allowCredentials?.map((known) => ({ ...known, id: decode(known.id) })),
  });
  const credential = /** @type {PublicKeyCredential} */ (await navigator.credentials.get({ publicKey, signal }));
  const response = /** @type {AuthenticatorAssertionResponse} */ (credential.response);
  return serialize(credential, {
    authenticatorData: encode(response.authenticatorData),
    signature: encode(response.signature),
    userHandle: response.userHandle && encode(response.userHandle),
  });
}

/**
 * @param {PublicKeyCredential} credential
 * @param {object} response the fields that differ between the two ceremonies
 */
function serialize(credential, response) {
  return JSON.stringify({
    id: credential.id,
    rawId: encode(credential.rawId),
    type: credential.type,
    response: { ...response, clientDataJSON: encode(credential.response.clientDataJSON) },
  });
}
