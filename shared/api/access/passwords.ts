import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";

/** scrypt's N, r and p: 32 MiB, three times over. Each hash names its own, so that they can be raised. */
const COST = [2 ** 15, 8, 3];
const KEY_BYTES = 32;

function derive(password: string, salt: string, [N, r, p]: number[]): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose an accent.
    scrypt(password.normalize("NFKC"), salt, KEY_BYTES, { N, r, p, maxmem: 2 ** 28 }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString("base64");
  return ["scrypt", COST.join(","), salt, (await derive(password, salt, COST)).toString("base64")].join("$");
}

/** Without a hash it takes as long, so that the time does not tell which users exist. */
export async function isPassword(password: string, hash: string | undefined): Promise<boolean> {
  const [, cost = COST.join(","), salt = "", key] = hash?.split("$") ?? [];
  const derived = await derive(password, salt, cost.split(",").map(Number));
  return key !== undefined && timingSafeEqual(derived, Buffer.from(key, "base64"));
}
