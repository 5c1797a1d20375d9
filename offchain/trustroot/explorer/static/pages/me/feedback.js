// These cards show the ratings that the visitor can give, and those that can still be changed.

import { call, offer, offerForm } from "../../actions.js";
import { server } from "../../api.js";
import { card, field, folded, h, textField } from "../../dom.js";
import { dealName, name, rating } from "../../format.js";
import { fixedPoint, MAX_TAG, MAX_TEXT } from "../../trustroot.js";
import { wallet } from "../../wallet.js";

const scoreField = (label, value) =>
  field(`${label}, from 0 (worst) to 1 (best)`, {
    name: "score",
    type: "number",
    min: 0,
    max: 1,
    step: "any",
    required: true,
    value,
  });

// Return the first four arguments of every call about a deal.
const dealOf = (application, provider, deal) => [
  application,
  wallet.account,
  provider.account,
  BigInt(deal),
];

const item = (named, title, ...children) =>
  h("li.stack", { id: `deal ${named}` }, h("p", {}, title), children);

export function dueFeedback({ due_feedback: due }) {
  function rate({ application, provider, deal }) {
    const named = dealOf(application, provider, deal);
    return item(
      named,
      [name(provider), h("span.soft.small", {}, ` ${dealName(deal)}`)],
      offerForm(
        {
          label: "Give feedback",
          subject: `rating ${named}`,
          make: ({ score }) => call("FeEx.give_feedback", [...named, fixedPoint(Number(score))]),
          describe: ({ score }) => `Give feedback of ${rating(Number(score))}`,
        },
        scoreField("Rating"),
      ),
    );
  }
  return card(
    "Feedback that is due",
    due.length
      ? h("ul.ratings-list", {}, due.map(rate))
      : h("p.soft.small", {}, "None. An application grants it after a deal."),
  );
}

export function givenRatings({ given }) {
  function listed({ provider, rating: found }) {
    const title = [name(provider), ": ", h(found.is_bad ? "b.bad" : "b", {}, rating(found.value))];
    if (found.given_by === "import" || server.contracts.version < 4)
      return item(provider.account, title);
    const named = dealOf(found.application, provider, found.deal);
    return item(
      named,
      [title, h("span.soft.small", {}, ` ${dealName(found.deal)}`)],
      folded("Change it", amendForm(named, found)),
      folded(found.review ? "Change your review" : "Write a review", reviewForm(named, found)),
    );
  }
  return (
    given.length > 0 && card("Your latest ratings", h("ul.ratings-list", {}, given.map(listed)))
  );
}

function amendForm(named, { value }) {
  const make = ({ score }) => call("FeEx.amend", [...named, fixedPoint(Number(score))]);
  const describe = ({ score }) => `Amend to ${rating(Number(score))}`;
  return h(
    "div.stack",
    {},
    offerForm(
      { label: "Amend", subject: `rating ${named}`, make, describe, trial: make({ score: value }) },
      scoreField("New rating", value),
    ),
    h(
      "p.soft.small",
      {},
      "A rating that you withdraw counts for nothing, and the deal cannot be rated again.",
    ),
    h("div.row", {}, offer("Withdraw the rating", call("FeEx.withdraw_feedback", named), ".small")),
  );
}

const reviewForm = (named, { review, tag }) =>
  offerForm(
    {
      label: "Send the review",
      subject: `review ${named}`,
      make: (values) => call("Reviews.review", [...named, values.tag, values.text]),
    },
    textField("Your review, which the chain keeps for good", "text", MAX_TEXT, review?.text),
    textField("Tag (optional)", "tag", MAX_TAG, tag),
  );
