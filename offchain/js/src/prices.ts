// This module converts prices between whole units and the contracts' integers. The package does not
// export it.

import { type Address, BaseError, type Client } from "viem";
import { getCode, readContract } from "viem/actions";
import { feExAbi } from "./abis.js";

const MAX_PRICE = 1e11;
const DECIMAL = /^(?=\.?\d)(\d*)\.?(\d*)(?:e([-+]?\d{1,3}))?$/i;
// Nodes report a call of a function that is not there in several ways.
const REFUSAL = /revert|returned no data/i;

/**
 * Return each price in the token's smallest unit, or 0 for none. If there is no price at all, FeEx
 * is not asked, so any version of it will do.
 */
async function amountsOf(
  client: Client,
  feex: Address,
  prices: readonly (number | string | undefined)[],
): Promise<bigint[]> {
  const exact = prices.map((price) => parsePrice(price ?? 0));
  if (!exact.some(({ digits }) => digits)) return exact.map(() => 0n);
  const decimals = await priceDecimals(client, feex);
  return exact.map(({ digits, exponent }) => timesPowerOfTen(digits, exponent + decimals));
}

function fromMillionths(amount: bigint | undefined): number {
  return Number(`${amount}e-6`);
}

async function priceDecimals(client: Client, feex: Address): Promise<number> {
  const call = { address: feex, abi: feExAbi, functionName: "PRICE_DECIMALS" } as const;
  return Number(await sinceVersion4(client, feex, "take prices", readContract(client, call)));
}

/** Await a view that contracts before version 4 lack, and throw an error that says so. */
async function sinceVersion4<Answer>(
  client: Client,
  feex: Address,
  ability: string,
  answer: Promise<Answer>,
): Promise<Answer> {
  try {
    return await answer;
  } catch (cause) {
    if (!(cause instanceof BaseError && REFUSAL.test(cause.message))) throw cause;
    await checkContract(client, feex);
    throw new Error(`The contract at ${feex} cannot ${ability}: that needs version 4.`, {
      cause,
    });
  }
}

async function checkContract(client: Client, address: Address): Promise<void> {
  if (!(await getCode(client, { address })))
    throw new Error(
      `There is no contract at ${address}. Is that the right address, on this chain?`,
    );
}

/** Split a price into digits and a power of ten. It counts as written, so 0.1 is a tenth. */
function parsePrice(price: number | string): { digits: bigint; exponent: number } {
  const match = DECIMAL.exec(String(price));
  if (!match || Number(price) > MAX_PRICE)
    throw new RangeError(
      `The price ${price} is not a number from 0 to ${MAX_PRICE}. Give it in whole units, not in wei.`,
    );
  const [, whole, fraction = "", exponent = 0] = match;
  return { digits: BigInt(`${whole}${fraction}`), exponent: Number(exponent) - fraction.length };
}

/** Return the nearest whole number to digits * 10^exponent. */
function timesPowerOfTen(digits: bigint, exponent: number): bigint {
  const power = 10n ** BigInt(Math.abs(exponent));
  return exponent < 0 ? (digits + power / 2n) / power : digits * power;
}

export { amountsOf, checkContract, fromMillionths, priceDecimals, sinceVersion4 };
