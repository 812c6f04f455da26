// Starts the board, and gives each of its controls its effect.

import { Refusal, call, explain, post } from "../shared/api.js";
import { HOUR, SiteClock } from "../shared/clock.js";
import { byId, chip, h, icon, onAction, show } from "../shared/dom.js";
import { Schedule } from "../shared/schedule.js";
import { offerSignOut } from "../shared/session.js";
import { chooseLanguage } from "../shared/words.js";
import { Board } from "./board.js";
import { askFor, dialog } from "./forms.js";
import { drawLegend } from "./legend.js";
import * as proposals from "./proposals.js";
import { tryOut } from "./trial.js";
import { upload } from "./upload.js";

/** @import { Row } from "../shared/schedule.js" */
/** @import { Order, Receipt } from "../shared/types.js" */
/** @import { Form } from "./forms.js" */
/** @import { Proposal } from "./trial.js" */

const search = /** @type {HTMLInputElement} */ (byId("search"));
let toastTimer = 0;

/** @param {string[]} lines */
function toast(...lines) {
  show(
    byId("toast"),
    lines.map((line) => h("p", {}, line)),
  );
  clearTimeout(toastTimer);
  toastTimer = window.setTimeout(() => show(byId("toast")), 5000 * lines.length);
}

/** @param {Proposal[]} changes */
async function apply(changes) {
  /** @type {Receipt[]} */
  const receipts = await post(
    "events",
    changes.map(({ event }) => event),
  );
  const warnings = receipts
    .flatMap((receipt) => receipt.warnings ?? [])
    .map((warning) => `Warning: ${warning}`);
  toast(
    ...changes.filter((_, place) => receipts[place]?.seq).map(({ text }) => `Applied: ${text}`),
    ...warnings,
  );
  if (receipts.some((receipt) => !receipt.seq)) throw new Refusal(422, { receipts });
}

/** While a what-if is open, a further change joins it. @param {Board} board @param {Form} form */
function propose(board, form) {
  askFor(form, {
    "Try first": async (proposal) => {
      const trial = await tryOut([...(board.trial?.proposals ?? []), proposal], board.schedule);
      // A planner who closed the dialog meanwhile no longer wants it.
      if (dialog.open) board.trial = trial;
      board.select({});
    },
    Apply: (proposal) => apply([proposal]),
  });
}

/** @param {Board} board */
function trialActions(board) {
  /** @param {(changes: Proposal[]) => Promise<void>} work */
  const onTrial = (work) => async () => {
    if (!board.trial || board.isBusy) return;
    board.isBusy = true;
    board.draw();
    await work(board.trial.proposals).catch((fault) => toast(explain(fault)));
    board.isBusy = false;
    board.select({});
  };
  return {
    apply: onTrial(async (changes) => {
      await apply(changes);
      board.trial = undefined;
    }),
    retry: onTrial(async (changes) => void (board.trial = await tryOut(changes, board.schedule))),
    drop: onTrial(async () => (board.trial = undefined)),
  };
}

/** @param {Board} board */
function changeActions(board) {
  const { clock } = board;
  /** @param {(order: Order, subject: string) => Form | undefined} formFor */
  const onOrder = (formFor) => (/** @type {string} */ subject) => {
    const form = board.order && formFor(board.order, subject);
    if (form) propose(board, form);
  };
  /** @param {(row: Row) => Form} formFor */
  const onMachine = (formFor) => () => board.row && propose(board, formFor(board.row));
  return {
    addOrder: async () => {
      if (!board.schedule.rows.length)
        return toast(
          "Add a machine first: an order's operations name the machines that can do them.",
        );
      await call("products").then(
        (products) => propose(board, proposals.addOrder(board.schedule, products)),
        (fault) => toast(explain(fault)),
      );
    },
    addMachine: () => propose(board, proposals.addMachine(board.schedule)),
    upload: () => upload(toast),
    rush: onOrder((order) => proposals.rush(order, clock)),
    hold: onOrder(proposals.hold),
    resume: onOrder(proposals.resume),
    cancel: onOrder(proposals.cancel),
    unpin: onOrder(proposals.unpin),
    pin: onOrder((order, operation) => {
      const step = order.operations.find((each) => each.operation === operation);
      return step && proposals.pin(order, step, board.schedule, clock);
    }),
    down: onMachine((row) => proposals.down(row, clock)),
    up: onMachine(proposals.up),
    maintain: onMachine((row) => proposals.maintain(row, board.schedule, clock)),
    callOff: (/** @type {string} */ maintenance) => propose(board, proposals.callOff(maintenance)),
  };
}

/** @param {Board} board */
function listen(board) {
  const { view, clock } = board;
  const close = () => {
    if (!board.order && !board.row) board.query = search.value = "";
    board.select({});
  };
  /** @param {Partial<Board>} choices */
  const choose = (choices) => Object.assign(board, choices).draw();
  onAction({
    ...changeActions(board),
    ...trialActions(board),
    close,
    order: (id) => board.goTo(id),
    machine: (machine) => board.select({ machine }),
    tab: (tab) => choose({ tab }),
    faults: () => choose({ tab: "Alerts", selection: {}, query: (search.value = "") }),
    reports: () => choose({ showsReports: !board.showsReports }),
    now: () => view.follow(clock.now()),
    reach: (hours) => view.follow(clock.now(), Number(hours) * HOUR),
    fit: () => board.fit(),
    zoom: (factor) => view.zoom(Number(factor)),
  });
  search.oninput = () => choose({ query: search.value.trim(), selection: {} });
  search.onkeydown = ({ key }) => {
    const [first] = key === "Enter" && board.query ? board.schedule.search(board.query) : [];
    if (first) board.goTo(first.order);
  };
  addEventListener("keydown", (event) => {
    if (event.target instanceof HTMLInputElement || dialog.open) return;
    if (event.key === "Escape") close();
    if (event.key === "/") {
      event.preventDefault();
      search.select();
    }
  });
}

async function start() {
  const [site, first] = await Promise.all([call("site"), call("board")]);
  await chooseLanguage(site.languages);
  const clock = new SiteClock(
    site,
    navigator.language.startsWith("en") ? navigator.language : "en-GB",
  );
  const board = new Board(clock, new Schedule(first), (bar, machine, start) =>
    propose(board, proposals.pin(bar.order, bar.step, board.schedule, clock, machine, start)),
  );
  listen(board);
  offerSignOut(byId("actions")).catch(console.info);
}

function keepTrying() {
  start().catch((fault) => {
    show(byId("link"), chip("bad", "warning", "No connection"), explain(fault));
    setTimeout(keepTrying, 2000);
  });
}

keepTrying();
byId("theme").append(icon("contrast"));
if ((0.5).toLocaleString(navigator.language).includes(","))
  byId("export").setAttribute("href", "/api/v1/plan.csv?separator=semicolon");
addEventListener("themechange", drawLegend);
drawLegend();
