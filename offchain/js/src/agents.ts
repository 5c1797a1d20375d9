// This module gives addresses to a bridged ERC-8004 registry's agents, such as "agent:6".

import { type Address, getAddress } from "viem";

const PREFIX = "0x627269646765643a"; // "bridged:"
const ID_DIGITS = 24;

/**
 * Return the address under which the contracts know an account.
 *
 * @param account - An agent's name, such as "agent:6", or an address, which is returned as it is.
 */
export function accountAddress(account: string): Address {
  const agent = /^agent:(0|[1-9]\d*)$/i.exec(account)?.[1];
  if (agent === undefined) return account as Address;
  const id = BigInt(agent).toString(16).padStart(ID_DIGITS, "0");
  if (id.length > ID_DIGITS) throw new Error("An agent's id has to be below 2^96.");
  return getAddress(`${PREFIX}${id}`);
}
