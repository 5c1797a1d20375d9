// A test wallet. It announces itself by EIP-6963, and hands each request to the test.
const listeners = {};
window.emitFromWallet = (event, value) => listeners[event]?.(value);
const awake = new Promise((resolve) => {
  window.wakeWallet = resolve;
});
// Requests of these methods wait, as if for a prompt or a node, until `releaseWallet`.
window.heldMethods = [];
window.heldRequests = [];
window.releaseWallet = () => {
  window.heldMethods = [];
  for (const release of window.heldRequests.splice(0)) release();
};
const provider = {
  on: (event, listener) => {
    listeners[event] = listener;
  },
  async request(request) {
    if (sessionStorage.asleep) await awake;
    if (window.heldMethods.includes(request.method))
      await new Promise((release) => window.heldRequests.push(release));
    const { result, error } = await window.askTestWallet(request);
    if (error) throw Object.assign(new Error(error.message), error);
    return result;
  },
};
if (sessionStorage.silent) window.ethereum = provider;
else
  addEventListener("eip6963:requestProvider", () =>
    dispatchEvent(
      new CustomEvent("eip6963:announceProvider", {
        detail: {
          info: { name: "Test Wallet", rdns: "example.test", uuid: "1", icon: "" },
          provider,
        },
      }),
    ),
  );
