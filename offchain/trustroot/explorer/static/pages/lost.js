// What stands in for a page that cannot be shown, with a way on.

import { h, heading } from "../dom.js";
import { lookUp } from "./members.js";

export const lost = (title, why = "There is nothing at this address.", text = "") => [
  heading(title, why),
  lookUp("Look someone up", text),
  h(
    "p",
    {},
    "Or go to the ",
    h("a", { href: "#/" }, "overview"),
    ", or see ",
    h("a", { href: "#/members" }, "all accounts"),
    ".",
  ),
];
