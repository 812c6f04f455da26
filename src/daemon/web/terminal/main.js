// Starts the terminal of the machine that the address names, or offers a choice of machines.

import { call } from "../shared/api.js";
import { byId, show } from "../shared/dom.js";
import { offerSignOut } from "../shared/session.js";
import { chooseLanguage, t } from "../shared/words.js";
import { keepPageAtHand, load, save } from "./storage.js";
import { Terminal } from "./terminal.js";
import { machineChoice } from "./view.js";

/** @import { Site } from "../shared/types.js" */

async function start() {
  /** @type {Site} */
  const site = await call("site", {}, 4000).catch((fault) => load("site") ?? Promise.reject(fault));
  save("site", site);
  await chooseLanguage(site.languages);
  const machine = decodeURIComponent(location.pathname.slice("/terminal/".length));
  if (site.machines.some((each) => each.machine === machine)) {
    document.title = `${machine} · rejig`;
    byId("screen").className = "";
    new Terminal(machine, site).start();
    keepPageAtHand().catch((fault) =>
      console.info("The page cannot be reloaded without a link:", fault),
    );
  } else {
    document.title = `${t("choose")} · rejig`;
    byId("screen").className = "choice";
    show(byId("screen"), machineChoice(site, machine));
    offerSignOut(byId("screen")).catch(console.info);
    // A tablet may be set up before its machine is.
    if (machine) setTimeout(keepTrying, 5000);
  }
}

function keepTrying() {
  start().catch(() => setTimeout(keepTrying, 2000));
}

keepTrying();
