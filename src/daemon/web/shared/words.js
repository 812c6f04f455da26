// Texts in the browser's language. Each language is one file in /web/lang/.

/** @type {Record<string, string>} */
let texts = {};
export let locale = "en";

/**
 * Takes `?lang=`, or else the first of the browser's languages that there is a file for.
 * What a file lacks is said in English.
 * @param {string[]} available
 */
export async function chooseLanguage(available) {
  const wanted = [new URLSearchParams(location.search).get("lang") ?? "", ...navigator.languages];
  /** @param {string} tag */
  const fileFor = (tag) => [tag, tag.split("-")[0]].find((name) => available.includes(name));
  const language = wanted.map(fileFor).find(Boolean) ?? "en";
  locale = navigator.languages.find((tag) => fileFor(tag) === language) ?? language;
  const files = [...new Set(["en", language])].map(async (name) =>
    (await fetch(`/web/lang/${name}.json`)).json(),
  );
  texts = Object.assign({}, ...(await Promise.all(files)));
  document.documentElement.lang = language;
}

/** @param {string} key */
export const has = (key) => key in texts;

/** @param {string} key @param {Record<string, string | number>} [values] */
export const t = (key, values = {}) =>
  (texts[key] ?? key).replace(
    /\{(\w+)\}/g,
    (_, name) => values[name]?.toLocaleString(locale) ?? "",
  );
