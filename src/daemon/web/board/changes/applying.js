// Tries changes out, applies them, and takes them back.

import { Refusal, explain, post } from "../../shared/api.js";
import { byId, h, show } from "../../shared/dom.js";
import { say } from "../../shared/words.js";
import { ask, dialog } from "../forms.js";
import { tryOut } from "../trial.js";
import { remark } from "./fields.js";

/** @import { Receipt } from "../../shared/types.js" */
/** @import { Board } from "../board.js" */
/** @import { Form, Proposal } from "./proposal.js" */

const UNDOS_KEPT = 50;
const MOST_LINES = 4;

/** What this page has applied, newest last. @type {Proposal[]} */
let applied = [];
/** For each undoing, what it undoes. @type {WeakMap<Proposal, Proposal>} */
const undoings = new WeakMap();
let toastTimer = 0;

/** @param {string[]} lines */
export function toast(...lines) {
  show(
    byId("toast"),
    lines.map((line) => h("p", {}, line)),
  );
  clearTimeout(toastTimer);
  toastTimer = window.setTimeout(() => show(byId("toast")), 5000 * lines.length);
}

/** @param {Proposal} change */
function remember(change) {
  const undone = undoings.get(change);
  if (undone) applied = applied.filter((each) => each !== undone);
  else if (change.undo.length) applied = [...applied, change].slice(-UNDOS_KEPT);
  byId("undo").toggleAttribute("disabled", !applied.length);
}

/** @param {Proposal[]} changes */
async function apply(changes) {
  /** @type {Receipt[]} */
  const receipts = await post(
    "events",
    changes.flatMap(({ events }) => events),
  );
  const rest = [...receipts];
  const taken = changes.filter(({ events }) =>
    rest.splice(0, events.length).some(({ seq }) => seq),
  );
  taken.forEach(remember);
  const warnings = [...new Set(receipts.flatMap((receipt) => receipt.warnings ?? []))];
  toast(
    ...taken.map(({ text }) => say("Applied: {text}", { text })),
    ...warnings.slice(0, MOST_LINES).map((warning) => say("Warning: {warning}", { warning })),
    ...(warnings.length > MOST_LINES ? [say("The feed has the other warnings.")] : []),
  );
  if (receipts.some((receipt) => !receipt.seq)) throw new Refusal(422, { receipts });
}

/** While a what-if is open, a further change joins it. @param {Board} board @param {Form} form */
export function propose(board, { title, fields, propose }) {
  ask(title, fields, {
    [say("Try first")]: async () => {
      const changes = [...(board.trial?.proposals ?? []), await propose()];
      const trial = await tryOut(changes, board.schedule);
      // A planner who closed the dialog meanwhile no longer wants it.
      if (dialog.open) board.trial = trial;
      board.select({});
    },
    [say("Apply")]: async () => apply([await propose()]),
  });
}

/** @returns {Form} */
export function undoLast() {
  const last = applied[applied.length - 1];
  const undoing = { text: say("Undo: {text}", { text: last.text }), events: last.undo, undo: [] };
  undoings.set(undoing, last);
  return {
    title: undoing.text,
    fields: [remark(say("What it changed is set back to how it was."))],
    propose: () => undoing,
  };
}

/** @param {Board} board */
export function trialActions(board) {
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
