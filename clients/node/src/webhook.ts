import { createHmac, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { InvalidWebhookError } from "./error.js";
import { parseObject, typeOf } from "./json.js";
import type { Schemas } from "./types.js";

const toleranceSeconds = 5 * 60;

/**
 * Reads a delivery, if it was signed with the endpoint's secret in the last five
 * minutes. One can arrive more than once, each time with the same webhook-id header.
 *
 * @param body the bytes as they came, which in Express `express.raw({ type: "application/json" })` gives
 */
export function verifyWebhook(
  body: string | Uint8Array,
  headers: IncomingHttpHeaders | Headers,
  secret: string | undefined,
): Schemas["Delivery"] {
  const delivery = readSigned(body, headers, secret);
  if (typeof delivery?.type !== "string" || typeOf(delivery.data) !== "object") throw invalid("it holds no event");
  return delivery as Schemas["Delivery"];
}

/** As verifyWebhook, for a request to the send hook. */
export function verifyMessage(
  body: string | Uint8Array,
  headers: IncomingHttpHeaders | Headers,
  secret: string | undefined,
): Schemas["Message"] {
  const message = readSigned(body, headers, secret);
  if (typeof message?.to !== "string" || typeof message.text !== "string") throw invalid("it holds no message");
  return message as Schemas["Message"];
}

function invalid(why: string): InvalidWebhookError {
  return new InvalidWebhookError(`mfad: invalid webhook: ${why}`);
}

function readSigned(
  body: string | Uint8Array,
  headers: IncomingHttpHeaders | Headers,
  secret: string | undefined,
): ReturnType<typeof parseObject> {
  // An unset variable must not become a key that anybody can sign with.
  const key = secret?.trim().match(/^(?:whsec_)?([A-Za-z0-9+/]{16,}={0,2})$/)?.[1];
  if (!key) throw new TypeError("mfad: a webhook secret is whsec_ and then base64");
  if (typeof body !== "string" && !(body instanceof Uint8Array)) {
    throw new TypeError(
      "mfad: the signature covers the body's bytes. Mount express.raw() on this route, ahead of express.json()",
    );
  }
  const header = (name: string) => String((headers instanceof Headers ? headers.get(name) : headers[name]) ?? "");

  const [id, timestamp] = [header("webhook-id"), header("webhook-timestamp")];
  if (!id || !/^\d+$/.test(timestamp)) throw invalid("it lacks webhook-id or webhook-timestamp");
  if (Math.abs(Date.now() / 1000 - Number(timestamp)) > toleranceSeconds)
    throw invalid("its timestamp is over five minutes from now");

  const mac = createHmac("sha256", Buffer.from(key, "base64")).update(`${id}.${timestamp}.`).update(body).digest("base64");
  const expected = Buffer.from(`v1,${mac}`);
  // There are two while a secret is being changed.
  const signatures = header("webhook-signature")
    .split(" ")
    .map((signature) => Buffer.from(signature));
  if (!signatures.some((given) => given.length === expected.length && timingSafeEqual(given, expected))) {
    throw invalid("it is not signed with this secret");
  }

  return parseObject(Buffer.from(body));
}
