// Unfolds a page, lists its faults, and starts to note which controls the keyboard reaches.
() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const brief = (one) => one.outerHTML.slice(0, 100);
  all("details").forEach((one) => (one.open = true));
  const controls = all("a[href], button, input:not([type=hidden], [hidden]), select, textarea, summary");
  window.unreached = new Set(controls);
  document.addEventListener("focusin", (event) => unreached.delete(event.target));

  const faults = [];
  const root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push(`scrolls sideways: ${root.scrollWidth} px`);
  for (const cell of all("td.key")) {
    if (cell.getBoundingClientRect().right > root.clientWidth) faults.push(`out of sight: ${brief(cell)}`);
  }
  for (const one of controls) {
    const words = one.matches("input, select, textarea")
      ? [...one.labels].flatMap((label) => [...label.childNodes]).filter((node) => node !== one)
      : [one];
    if (!one.ariaLabel && !words.some((node) => node.textContent.trim())) faults.push(`no label: ${brief(one)}`);
  }
  for (const one of all("svg:not([aria-hidden], [aria-label])")) faults.push(`no label: ${brief(one)}`);
  if (all("h1").length !== 1) faults.push("no single heading");
  for (const one of all("script, [src], link:not([href^='data:'])")) faults.push(`loads: ${brief(one)}`);
  for (const one of all("a[href^='#']")) {
    if (!document.getElementById(one.hash.slice(1))) faults.push(`no such anchor: ${brief(one)}`);
  }
  // What is meant to be read as a key or a file's text is set as code.
  const prose = document.body.cloneNode(true);
  prose.querySelectorAll("code, pre, textarea, .route").forEach((one) => one.remove());
  const texts = document.createTreeWalker(prose, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const raw = texts.currentNode.data.match(/(?<![\w.])[a-z]+_[a-z_0-9]+\b|\b(nan|inf|True|False|1970-01-01)\b| --[a-z]+/g);
    for (const word of raw ?? []) faults.push(`raw: ${word}`);
  }
  return {
    faults: [...new Set(faults)],
    controls: controls.length,
    links: all("a[href]").map((one) => one.href),
    posts: all("form[method=post]:has(button, input:not([type=hidden]))").map((one) => new URL(one.action).pathname),
    read_only: document.body.innerText.includes("can read but not change"),
  };
}
