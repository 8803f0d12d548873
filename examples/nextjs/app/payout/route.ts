import { mfa } from "mfad/next";

const details = async (request: Request) => ({ Amount: String((await request.formData()).get("amount")) });

async function payOut(request: Request): Promise<Response> {
  return new Response(`Paid out ${(await request.formData()).get("amount")}.`);
}

export const POST = mfa.stepUp("payout.send", details, payOut);
