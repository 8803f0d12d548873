export { Client, type ClientOptions } from "./client.js";
export { type ErrorCode, InvalidProofError, InvalidWebhookError, MfadError } from "./error.js";
export type { Proof } from "./proof.js";
export type { CallOptions, Schemas } from "./types.js";
export { verifyMessage, verifyWebhook } from "./webhook.js";
