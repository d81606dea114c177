// What is wrong with the page's layout. Each function runs in the page, and names the elements at fault.

/** What sticks out sideways. Only the rows of a mixer's strips may scroll that way. */
export function overflowing(): string[] {
  const boxes = "html, main, header, footer, nav, aside, .desk, .panel, .table, .lines, .toolbar, .strip";
  return [...document.querySelectorAll(boxes)]
    .filter((box) => box.scrollWidth > box.clientWidth + 1)
    .map((box) => `${box.localName}.${box.className}: by ${box.scrollWidth - box.clientWidth}`);
}

export function tooSmallForAFinger(): string[] {
  const controls =
    "a, button, input, select, summary, [role=slider], [role=option], [tabindex='0'], .key.white";
  return [...document.querySelectorAll(controls)].flatMap((control) => {
    // A touch anywhere on a field goes to its input.
    const { width, height } = (control.closest(".field") ?? control).getBoundingClientRect();
    const name = control.getAttribute("aria-label") ?? control.textContent;
    return control.checkVisibility({ visibilityProperty: true }) && Math.min(width, height) < 31.9
      ? [`${control.localName} "${name}": ${Math.round(width)} by ${Math.round(height)}`]
      : [];
  });
}
