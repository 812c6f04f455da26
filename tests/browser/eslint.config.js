// Paths are from the repository's root, where `.ci/pages` runs it.

import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "prefer-const": "error",
      "no-var": "error",
      "no-eval": "error",
      "max-lines": ["error", 500],
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Build elements with h().",
        })),
      ],
    },
  },
  { files: ["tests/browser/**", "benches/**"], languageOptions: { globals: globals.node } },
];
