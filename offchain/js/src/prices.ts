// Prices between whole units and the contracts' integers. The package does not export this.

import { type Address, BaseError, type Client } from "viem";
import { getCode, readContract } from "viem/actions";
import { feExAbi } from "./abis.js";

const MAX_PRICE = 1e11;
const DECIMAL = /^(?=\.?\d)(\d*)\.?(\d*)(?:e([-+]?\d{1,3}))?$/i;
// Nodes report a call of a function that is not there in several ways.
const REFUSAL = /revert|returned no data/i;

/** Each price in the token's smallest unit, or 0 for none. With no prices, any FeEx will do. */
async function amountsOf(
  client: Client,
  feex: Address,
  prices: readonly (number | string | undefined)[],
): Promise<bigint[]> {
  const exact = prices.map((price) => parsed(price ?? 0));
  if (!exact.some(({ digits }) => digits)) return exact.map(() => 0n);
  const decimals = await priceDecimals(client, feex);
  return exact.map(({ digits, exponent }) => scaled(digits, exponent + decimals));
}

function fromMillionths(amount: bigint | undefined): number {
  return Number(`${amount}e-6`);
}

async function priceDecimals(client: Client, feex: Address): Promise<number> {
  const call = { address: feex, abi: feExAbi, functionName: "PRICE_DECIMALS" } as const;
  return Number(await sinceVersion4(client, feex, "take prices", readContract(client, call)));
}

/** The answer of a view that older contracts lack, or an error that says so. */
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

// A number counts as it is written, so 0.1 is a tenth.
function parsed(price: number | string): { digits: bigint; exponent: number } {
  const match = DECIMAL.exec(String(price));
  if (!match || Number(price) > MAX_PRICE)
    throw new RangeError(
      `The price ${price} is not a number from 0 to ${MAX_PRICE}. Give it in whole units, not in wei.`,
    );
  const [, whole, fraction = "", exponent = 0] = match;
  return { digits: BigInt(`${whole}${fraction}`), exponent: Number(exponent) - fraction.length };
}

// The nearest whole number to digits * 10^exponent.
function scaled(digits: bigint, exponent: number): bigint {
  const power = 10n ** BigInt(Math.abs(exponent));
  return exponent < 0 ? (digits + power / 2n) / power : digits * power;
}

export { amountsOf, checkContract, fromMillionths, priceDecimals, sinceVersion4 };
