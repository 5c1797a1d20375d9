// Drawing a page again while a visitor is using it, without losing a click or what they typed.

import { pause } from "./api.js";

const POLL_MS = 50;
const LONGEST_CLICK_MS = 2000;

// A click is lost if its element is replaced between the press and the release.
export async function clickEnded(place) {
  for (let waited = 0; waited < LONGEST_CLICK_MS && place.matches(":active"); waited += POLL_MS)
    await pause(POLL_MS);
}

// A field keeps its unsaved text, and the focus, if the new content has a field with the same id.
export function redraw(place, content) {
  const focused = place.contains(document.activeElement) && document.activeElement;
  const edited = [...place.querySelectorAll("input")].filter(
    (field) => field.value !== field.defaultValue,
  );
  place.replaceChildren(...content);
  for (const field of edited) {
    const fresh = document.getElementById(field.id);
    if (fresh && fresh.value !== field.value) fresh.replaceWith(field);
  }
  if (focused) (document.getElementById(focused.id) ?? place).focus({ preventScroll: true });
}
