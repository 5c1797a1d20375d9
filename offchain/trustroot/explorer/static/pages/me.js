import { obstacle, offer, send } from "../actions.js";
import { get, server } from "../api.js";
import { card, field, form, h, heading, notify } from "../dom.js";
import { isReady, wallet, walletControl } from "../wallet.js";
import { ether, name, profileLink, short } from "../words.js";

const action = (label, target, value = 0, style = "") => offer(label, target, [], { value, style });
const row = async (...actions) => h("div.row", {}, await Promise.all(actions.flat()));

export async function me() {
  if (!isReady()) {
    const lead = wallet.account
      ? `Your wallet is on another chain, and this network is on ${server.contracts.chain_name}.`
      : "To join, endorse, vouch and give feedback, you need a browser wallet.";
    return [heading("My account", lead), h("div.row", {}, walletControl())];
  }
  const own = await get(`standings/${wallet.account}`);
  const cards = await Promise.all([membership, stake, feedback, money].map((draw) => draw(own)));
  return [heading("My account", h("code", {}, wallet.account)), h("div.grid.wide", {}, cards)];
}

async function membership(own) {
  const [label, target] = own.is_member
    ? ["Save profile", "Endorsements.edit_profile/2"]
    : ["Join", "Endorsements.join/2"];
  function submit({ pseudonym, uri }) {
    const size = (text) => new TextEncoder().encode(text).length;
    if (size(pseudonym) > 64 || size(uri) > 256)
      notify("failed", "A pseudonym takes at most 64 bytes, and a URI 256.");
    else send(label, target, [{ text: pseudonym }, { text: uri }]);
  }
  return card(
    "Profile",
    h(
      "p.soft.small",
      {},
      "Members can endorse each other. What you write here is public for good.",
    ),
    (await obstacle(label, target, [{ text: "Anyone" }, { text: "" }])) ??
      form(
        submit,
        field("Pseudonym", { name: "pseudonym", value: own.pseudonym, required: true }),
        field("Profile URI (optional)", { name: "uri", value: own.uri }),
        h("button.primary", {}, label),
      ),
    own.is_member &&
      (await row(
        action("Renew endorsements", "Endorsements.renew/0"),
        h("a", { href: profileLink(wallet.account) }, "See my scores"),
      )),
  );
}

async function stake(own) {
  const { deposit } = server.contracts;
  if (!own.has_deposit) {
    return card(
      "Vouching",
      h(
        "p.soft.small",
        {},
        "To vouch for an account is to back it with money. A deposit buys 100 tokens, and you lose some of them if an account that you vouch for is expelled.",
      ),
      await row(action(`Deposit ${ether(deposit)}`, "Vouches.deposit/0", deposit, ".primary")),
    );
  }
  const wait = own.blocks_to_withdrawal;
  return card(
    "Vouching",
    h(
      "p",
      {},
      `${+own.tokens.toFixed(2)} tokens, at a power of ${own.power.toFixed(1)}. Vouching needs more than 50.`,
    ),
    h("p.soft.small", {}, "Power is your tokens, faded by the time since you last acted."),
    wait > 0 && h("p.soft.small", {}, `You can withdraw in ${wait.toLocaleString()} blocks.`),
    await row(
      wait === null && [
        action("Renew power", "Vouches.renew/0"),
        action("Start withdrawal", "Vouches.request_withdrawal/0"),
      ],
      wait === 0 && action("Withdraw deposit", "Vouches.withdraw/0", 0, ".primary"),
      (own.tokens < 100 || wait !== null) &&
        action(`Reset for ${ether(deposit)}`, "Vouches.reset/0", deposit),
    ),
  );
}

function feedback(own) {
  const rate = ({ application, provider, deal }) =>
    form(
      ({ percent }) =>
        send("Give feedback", "FeEx.give_feedback/5", [
          application,
          wallet.account,
          provider.account,
          deal,
          Number(percent) * 1e7,
        ]),
      h(
        "p",
        {},
        name(provider),
        h(
          "span.soft.small",
          {},
          ` deal ${short(deal.length > 12 ? `0x${BigInt(deal).toString(16).padStart(64, "0")}` : deal)}`,
        ),
      ),
      field("Score, from 0 to 100", {
        id: `score-${application}-${provider.account}-${deal}`,
        name: "percent",
        type: "number",
        min: 0,
        max: 100,
        step: 1,
        required: true,
      }),
      h("button", {}, "Give feedback"),
    );
  return card(
    "Feedback that is due",
    own.due_feedback.length
      ? own.due_feedback.map(rate)
      : h("p.soft.small", {}, "None. An application grants it after a deal."),
  );
}

async function money(own) {
  const owed = Object.entries(own.owed).filter(([, wei]) => wei !== "0");
  return card(
    "Money to collect",
    owed.length
      ? await row(
          owed.map(([contract, wei]) =>
            action(`Collect ${ether(wei)}`, `${contract}.collect/0`, 0, ".primary"),
          ),
        )
      : h("p.soft.small", {}, "None. Withdrawn deposits and returned bonds wait here."),
  );
}
