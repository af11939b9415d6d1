/** The oldest browsers that run the page, by their names in MDN's data. */
export const MINIMUM = {
  chrome: "111",
  edge: "111",
  firefox: "121",
  safari: "16.4",
  safari_ios: "16.4",
};

/** The same, as esbuild names them. */
export const TARGETS = Object.entries(MINIMUM).map(
  ([browser, version]) => browser.replace("safari_", "") + version,
);
