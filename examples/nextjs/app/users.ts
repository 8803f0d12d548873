import { createHash, timingSafeEqual } from "node:crypto";

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Stands in for a table of users and their password hashes. Any address passes with EXAMPLE_PASSWORD. */
export function authenticate(form: FormData): { id: string; email: string; teams: string[] } | undefined {
  const [email, typed, password] = [form.get("email"), form.get("password"), process.env.EXAMPLE_PASSWORD];
  if (typeof email !== "string" || !email || typeof typed !== "string") return undefined;
  if (!password || !timingSafeEqual(digest(typed), digest(password))) return undefined;
  // id never changes. Here an address cannot either; in a real app, use the key of the row.
  return { id: email.toLowerCase(), email, teams: email.toLowerCase().split("@").slice(1) };
}
