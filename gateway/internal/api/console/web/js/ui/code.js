// Shows message bodies and other code.

import { h } from "../lib/dom.js";

const jsonToken = /"[^"\\]*(?:\\.[^"\\]*)*"|[{[]\s*[}\]]|[{}[\],:]|[^\s{}[\],:"]+/g;

// Past these, colour costs the browser too many elements, and indentation too many spaces.
const mostColouredTokens = 5000;
const deepestIndent = 24;

/** @param {string} text */
export const codeBlock = (text) => h("pre", { class: "code", tabindex: 0 }, text);

/** Shows JSON indented and coloured, and anything else as it is. @param {string} text */
export function prettyBlock(text) {
  if (!isJSON(text)) return codeBlock(text);
  const pieces = indent(text);
  if (pieces.length > mostColouredTokens) return codeBlock(pieces.join(""));
  return h("pre", { class: "code", tabindex: 0 }, pieces.map((piece, i) => {
    if (piece.startsWith('"')) return h("span", { class: pieces[i + 1] === ": " ? "json-key" : "json-string" }, piece);
    return /^[-\w]/.test(piece) ? h("span", { class: "json-value" }, piece) : piece;
  }));
}

/** @param {string} text */
function isJSON(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * Splits JSON into tokens with line breaks added. Decoding and encoding it again would round
 * long numbers and reorder keys, and so show a message that was never sent.
 * @param {string} json
 */
function indent(json) {
  let depth = 0;
  const newline = () => `\n${"  ".repeat(Math.min(depth, deepestIndent))}`;
  return (json.match(jsonToken) ?? []).map((token) => {
    switch (token) {
      case "{":
      case "[":
        depth++;
        return token + newline();
      case "}":
      case "]":
        depth--;
        return newline() + token;
      case ",":
        return token + newline();
      case ":":
        return ": ";
      default:
        return token;
    }
  });
}
