import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { files: ["testdata/*.js"], languageOptions: { sourceType: "script" } },
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: ["error", "smart"],
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Users' text must stay text: build elements with h().",
        })),
      ],
    },
  },
];
