// After inspect.js: takes links out of the Tab order that are shown, and set in the same markup as one that
// has been tried. Returns the markups that are tried after this page, and how many controls are left.
(before) => {
  const tried = new Set(before);
  const own = (attribute) => !["href", "id", "title", "aria-label", "aria-current"].includes(attribute.name);
  const markup = (element) =>
    element
      ? `${markup(element.parentElement)}/${element.tagName}` +
        [...element.attributes].filter(own).map((attribute) => ` ${attribute.name}=${attribute.value}`)
      : "";
  for (const link of [...unreached].filter((control) => control.matches("a") && control.checkVisibility())) {
    if (tried.has(markup(link))) {
      unreached.delete(link);
      link.tabIndex = -1;
    } else {
      tried.add(markup(link));
    }
  }
  return [[...tried], unreached.size];
}
