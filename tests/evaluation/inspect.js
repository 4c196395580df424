// What a page shows with every section open, and the `faults` that a reader would meet in it.
() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const root = document.documentElement, faults = [];
  const fault = (what, where) => faults.push(`${what}: ${where.textContent.trim().slice(0, 60)}`);
  const printed = matchMedia("print").matches;
  if (!printed) {
    all("details").forEach(section => section.open = true);
    all("input").forEach(toggle => toggle.checked = true);
  }

  if (root.scrollWidth > root.clientWidth) fault("wider than the window", root.querySelector("title"));
  for (const one of all("td, th, p, li, img, .values")) {
    if (!one.checkVisibility()) fault("hidden", one);
    if (one.scrollWidth > one.clientWidth + 1) fault("spills over", one);
  }
  for (const frame of all(".wide")) {
    if (frame.scrollWidth <= frame.clientWidth + 1) continue;
    if (printed || (innerWidth > 1000 && frame.querySelector(".grid"))) fault("clipped", frame);
    frame.scrollLeft = frame.scrollWidth;
    for (const row of all("tbody tr", frame)) {
      // From left to right, the labels and then the last cell are whole, and clear of each other.
      let edge = box(frame).left;
      for (const cell of [...all("th:not([scope=col])", row), row.lastElementChild]) {
        if (box(cell).left < edge - 1 || box(cell).right > box(frame).right + 1) fault("lost in scrolling", cell);
        edge = box(cell).right;
      }
    }
  }
  for (const image of all("figure img")) {
    const least = printed ? 0.55 : 0.8;
    if (box(image).width < least * image.getAttribute("width") - 1) fault("shrunk", image.closest("figure"));
  }
  const ids = all("[id]").map(one => one.id);
  faults.push(...ids.filter((id, at) => ids.indexOf(id) < at).map(id => `repeated id: ${id}`));

  const colours = image => {
    if (!image.naturalWidth) return 0;
    const context = new OffscreenCanvas(150, 100).getContext("2d");
    context.drawImage(image, 0, 0, 150, 100);
    return new Set(new Uint32Array(context.getImageData(0, 0, 150, 100).data.buffer)).size;
  };
  return {
    faults,
    title: document.title,
    text: document.body.innerText,
    scripts: document.scripts.length,
    colours: all("figure").map(figure => Math.max(0, ...all(".panels img", figure).map(colours))),
    squares: all(".grid td:has(.values)").map(
      cell => [getComputedStyle(cell).backgroundColor, cell.innerText, cell.title]),
  };
}
