// JSON that is edited and sent back.

const { rawJSON } = /** @type {JSON & {rawJSON?: (text: string) => unknown}} */ (JSON);

/**
 * Parses JSON so that JSON.stringify gives back every digit of its numbers, which a plugin's config may depend on.
 * Browsers without JSON.rawJSON round those beyond 2^53.
 * @param {string} text
 * @returns {unknown}
 */
export function parseExactly(text) {
  return JSON.parse(text, (_, value, /** @type {{source?: string} | undefined} */ context = undefined) =>
    typeof value === "number" && rawJSON && context?.source && context.source !== String(value) ? rawJSON(context.source) : value);
}
