export * from "./abis.js";
export * from "./accounts.js";
export * from "./api.js";
export * from "./corrections.js";
export * from "./feedback.js";
export * from "./proofs.js";
export * from "./reviews.js";
export type { GasLimit, Wallet } from "./sending.js";
export * from "./standings.js";
