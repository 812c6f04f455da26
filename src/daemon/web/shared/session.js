// Signs the browser in and out. The daemon then knows it by a cookie that no script can read.

import { h, show } from "./dom.js";
import { chooseLanguage, has, t } from "./words.js";

const PATH = "/api/v1/session";
let isAsking = false;

/** @returns {Promise<{name?: string, role?: string, languages: string[]}>} */
export const session = async () => (await fetch(PATH)).json();

/** An empty token signs out. @param {string} token */
const send = (token) => fetch(PATH, { method: "POST", body: JSON.stringify({ token }) });

async function signOut() {
  await send("");
  location.reload();
}

/** The page carries on behind it, and its next try works once the token is taken. */
export async function askForToken() {
  if (isAsking) return;
  isAsking = true;
  const known = await session().catch(() => undefined);
  const languages = known?.languages ?? [];
  if (!has("signIn")) await chooseLanguage(languages).catch(() => (isAsking = false));
  if (!isAsking) return;
  const field = /** @type {HTMLInputElement} */ (
    h("input", { required: true, autocomplete: "off", autocapitalize: "none", spellcheck: "false" })
  );
  const remark = h("p", { role: "alert" });
  const form = h(
    "form",
    {},
    h("h2", { id: "sign-in-title" }, t("signIn")),
    h("p.muted", {}, t("signIn.once")),
    h("label", {}, t("signIn.token"), field),
    remark,
    h("button.button.primary", {}, t("signIn")),
  );
  const dialog = /** @type {HTMLDialogElement} */ (
    h("dialog", { id: "sign-in", "aria-labelledby": "sign-in-title" }, form)
  );
  dialog.onclose = () => {
    dialog.remove();
    isAsking = false;
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    const answer = await send(field.value).catch(() => undefined);
    if (answer?.ok) dialog.close();
    else show(remark, t(answer ? "signIn.unknown" : "link.lost"));
  };
  document.body.append(dialog);
  dialog.showModal();
}

/** Offers to sign out, if the browser is signed in. @param {HTMLElement} parent */
export async function offerSignOut(parent) {
  const { name } = await session();
  if (!name) return;
  const button = h("button.button.quiet", { type: "button" }, t("signOut", { name }));
  button.onclick = signOut;
  parent.append(button);
}
