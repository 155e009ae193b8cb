// Turns the pages of a lecture, fits each to the window, and keeps the speaker's notes beside it.
(() => {
  const [NARROWEST, WIDEST, STEP, SHAPE] = [1080, 2732, 26, 768 / 1366];
  const slides = [...document.querySelectorAll(".slide")];
  const [contents, where, count] = ["contents", "where", "count"].map((id) => document.getElementById(id));
  const all = (selector, at = index) => [...(slides[at]?.querySelectorAll(selector) ?? [])];
  const titles = slides.map((_, at) => all("h1, h2, h3, h4", at)[0]?.textContent.replace("¶", "") ?? "");
  let index = 0;
  let speaker; // The window of notes.
  let inUse = false; // Whether the slide has been touched since it came up.
  let pointed; // The control that the mouse last took, until a key is pressed on it.

  // bqplot measures its box on the screen, and would draw a scaled slide's plots at the wrong size.
  const measure = Element.prototype.getBoundingClientRect;
  Element.prototype.getBoundingClientRect = function () {
    const box = measure.call(this);
    if (!this.matches(".bqplot.figure")) return box;
    return new DOMRect(box.x, box.y, this.offsetWidth, this.offsetHeight);
  };

  // The narrower a slide is laid out, the larger it is shown. Take the narrowest that holds it all.
  // Once it is in use it may only widen, so that it does not jump to and fro under the hand.
  function fit(slide) {
    const held = inUse && slide === slides[index];
    let width = held ? slide.offsetWidth : NARROWEST;
    const spills = () =>
      slide.scrollHeight > slide.clientHeight + 8 * held ||
      [...slide.children].some((cell) => cell.scrollWidth > cell.clientWidth + 2);
    for (; ; width += STEP) {
      slide.style.setProperty("--width", `${width}px`);
      if (width >= WIDEST || !spills()) break;
    }
    const scale = Math.min(innerWidth / width, innerHeight / (width * SHAPE));
    const [left, top] = [innerWidth - scale * width, innerHeight - scale * width * SHAPE];
    slide.style.transform = `translate(${left / 2}px, ${top / 2}px) scale(${scale})`;
  }

  // Start the stored apps of this slide and the next, so that they are ready in time.
  function startApps() {
    for (const button of [index, index + 1].flatMap((at) => all(".lk-start:not([data-pressed])", at))) {
      button.dataset.pressed = "";
      button.click();
    }
  }

  function show(wanted, revealed = false) {
    index = Math.max(0, Math.min(slides.length - 1, wanted || 0));
    inUse = false;
    document.activeElement?.blur();
    slides.forEach((slide, at) => {
      slide.classList.toggle("current", at === index);
      slide.inert = at !== index;
    });
    for (const part of all(".fragment")) part.classList.toggle("revealed", revealed);
    where.textContent = [...new Set([titles[0], titles[index]])].join(" — ");
    count.textContent = `${index + 1} / ${slides.length}`;
    history.replaceState(null, "", `#${index + 1}`);
    fit(slides[index]);
    startApps();
    writeNotes();
  }

  function forward() {
    const [next] = all(".fragment:not(.revealed)");
    if (next) next.classList.add("revealed");
    else if (index < slides.length - 1) show(index + 1);
  }

  function back() {
    const last = all(".fragment.revealed").pop();
    if (last) last.classList.remove("revealed");
    else if (index > 0) show(index - 1, true);
  }

  function openNotes() {
    if (speaker?.closed === false) return speaker.focus();
    const address = `${document.body.dataset.baseUrl}templates/slides/static/notes.html`;
    if (!open(address, "lecture-notes", "popup,width=760,height=700")) {
      where.textContent = "The notes need a window of their own: allow this page's pop-ups.";
    }
  }

  window.showNotesIn = (opened) => {
    speaker = opened;
    speaker.onkeydown = press;
    writeNotes();
  };

  function writeNotes() {
    if (speaker?.closed !== false) return;
    const { head, body } = speaker.document;
    const [style, header] = ["style", "header"].map((name) => document.createElement(name));
    // The theme and the formulas' glyphs are rules that scripts have added to this page.
    const rules = [...document.styleSheets].flatMap((sheet) => [...sheet.cssRules]);
    style.textContent = rules.map((rule) => rule.cssText).join("\n");
    head.querySelector("style")?.remove();
    head.append(style);
    header.textContent = `${count.textContent} · ${titles[index]}\nNext: ${titles[index + 1] ?? "the end"}`;
    body.className = "jp-Notebook speaker";
    body.replaceChildren(header, ...all(".notes").map((note) => note.cloneNode(true)));
    body.scrollTop = speaker.document.documentElement.scrollTop = 0;
  }

  const blank = () => document.body.classList.toggle("blank");
  const fill = () =>
    document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
  const ACTIONS = {
    ...Object.fromEntries(["ArrowRight", "ArrowDown", "PageDown", " "].map((key) => [key, forward])),
    ...Object.fromEntries(["ArrowLeft", "ArrowUp", "PageUp"].map((key) => [key, back])),
    Home: () => show(0),
    End: () => show(slides.length - 1),
    b: blank,
    ".": blank, // As a clicker's third button sends.
    c: () => (contents.open ? contents.close() : contents.showModal()),
    f: fill,
    F5: fill, // A clicker's start button. A reload would run the lesson again.
    n: openNotes,
  };

  // A control keeps the keys that are pressed on it. But a clicker sends PageUp and PageDown, and
  // its holder cannot press Esc, so those still turn the page if only the mouse has been there.
  function belongsToControl({ target, key }) {
    if (target.matches("button, a, [type=checkbox]")) return key === " ";
    if (!target.matches("input, select, textarea, .noUi-handle")) return false;
    if (key.startsWith("Page") && pointed?.contains(target)) return false;
    pointed = null;
    return true;
  }

  function press(event) {
    if (event.key === "Escape" && !contents.open) return document.activeElement?.blur();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (belongsToControl(event)) return void (inUse = true);
    const action = ACTIONS[event.key] ?? ACTIONS[event.key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    action();
  }

  addEventListener("keydown", press, true);
  addEventListener("pointerdown", ({ target }) => {
    pointed = target.closest(".lk-control") ?? target;
    inUse ||= Boolean(target.closest(".lk-app"));
  }, true);
  addEventListener("resize", () => fit(slides[index]));
  addEventListener("hashchange", () => show(location.hash.slice(1) - 1));
  for (const button of document.querySelectorAll("footer button")) {
    button.onclick = () => (button.blur(), ACTIONS[button.dataset.key]());
  }
  titles.forEach((title, at) => {
    if (title === titles[at - 1]) return;
    const entry = Object.assign(document.createElement("li"), { value: at + 1 });
    entry.append(Object.assign(document.createElement("a"), { href: `#${at + 1}`, textContent: title }));
    contents.firstChild.append(entry);
  });
  contents.onclick = () => contents.close();

  // Formulas, pictures and apps arrive after the page does.
  slides.forEach((slide, at) => {
    const sizes = new ResizeObserver(() => requestAnimationFrame(() => fit(slide)));
    for (const cell of all(".cell", at)) sizes.observe(cell);
  });
  new MutationObserver(startApps).observe(document.body, { childList: true, subtree: true });
  show(location.hash.slice(1) - 1);
})();
