export * from "./abis.js";
export * from "./api.js";
export * from "./feedback.js";
export * from "./proofs.js";
export * from "./standings.js";
