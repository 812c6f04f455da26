import assert from "node:assert/strict";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { press, scenario, sees } from "./browser.js";
import { eventually } from "./daemon.js";
import { MACHINES, step } from "./shop.js";

const HEADINGS = "Pedido;Pieza;Cantidad;Prio;Estado;<img src=x onerror=alert(1)>";

scenario(
  "a planner says what a file's columns are, and a folder uses the answer after a restart",
  async ({ daemon, open, tolerate }) => {
    const operations = [step("10", "Mill", { "mill-1": 2 })];
    await daemon.send(...MACHINES, { type: "product.defined", product: "flange", operations });
    const board = await open("/");
    tolerate(/status of 422/);
    await press(board, "Import");
    const buffer = Buffer.from(`${HEADINGS}\nP-1;flange;5;1;Abierto;a\nP-2;flange;7;2;Cerrado;b\n`);
    await board
      .getByLabel("Files", { exact: true })
      .setInputFiles({ name: "pedidos.csv", mimeType: "text/csv", buffer });
    await press(board, "Check first");
    await sees(board, ".preview tr", /Pieza.*flange · flange/);

    /** @param {Record<string, string>} answers */
    const answer = async (answers) => {
      for (const [name, label] of Object.entries(answers))
        await board
          .locator(".preview")
          .getByRole("combobox", { name, exact: true })
          .selectOption({ label });
      await press(board, "Check first");
    };
    await answer({
      "What Pedido is": "Order",
      "What Pieza is": "Product",
      "What Cantidad is": "Quantity",
      "What Estado is": "Status",
    });
    await answer({
      "The most urgent priority is": "The lowest number",
      "The status Abierto means": "It is open",
      "The status Cerrado means": "It is finished",
    });
    await sees(board, "dialog", "This would make 1 new");
    await press(board, "Import");
    await board.locator("dialog").waitFor({ state: "hidden" });
    await eventually(async () =>
      assert.equal((await daemon.definition("orders", "P-1")).quantity, 5),
    );

    await board.goto("about:blank");
    await mkdir(join(daemon.dir, "exports"));
    await writeFile(
      join(daemon.dir, "exports/next.csv"),
      `${HEADINGS}\nP-3;flange;9;1;Abierto;\nP-4;flange;1;3;Cerrado;\n`,
    );
    await daemon.configure('[[folders]]\npath = "exports"\nevery = "20ms"\n');
    await eventually(async () =>
      assert.equal((await daemon.definition("orders", "P-3")).quantity, 9),
    );
    assert.equal(await daemon.entry("P-4"), undefined);
  },
);
