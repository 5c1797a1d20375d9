// This page stands in for one that cannot be shown, and offers a search and links.

import { h, heading } from "../dom.js";
import { searchForm } from "./members.js";

export const missingPage = (title, why = "There is nothing at this address.", text = "") => [
  heading(title, why),
  searchForm("Look someone up", text),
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
