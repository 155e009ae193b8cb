// A JupyterLab extension for labkit's lessons. It imports nothing, so it needs no build.
// Browsers cache this file for good: after a change, raise the number in its name and package.json.
(() => {
  const SHORT_MS = 70;

  // Run All selects the last cell and scrolls to it. This keeps the reader where they were.
  function keepPlace(lab) {
    const execute = lab.commands.execute.bind(lab.commands);
    const usesLabkit = (cell) => /^(import|from) labkit/m.test(cell.model.sharedModel.source);
    lab.commands.execute = (id, options) => {
      const notebook = lab.shell.currentWidget?.content;
      if (id !== "notebook:run-all-cells" || !notebook?.widgets?.some?.(usesLabkit)) {
        return execute(id, options);
      }
      const index = notebook.activeCellIndex;
      notebook.scrollToItem = async () => {};
      try {
        return execute(id, options);
      } finally {
        delete notebook.scrollToItem; // The class's own method shows through again.
        notebook.activeCellIndex = index;
      }
    };
  }

  // Every move of a control makes the kernel busy, then idle, and JupyterLab redraws its toolbar,
  // status bar and tab icon for each, which delays the plots. So while an app is in the reader's
  // hand, a short spell goes unannounced. A longer one is announced, and the app's title says so.
  function showWork(lab) {
    let title, inHand;
    const mark = (state) => title?.classList.toggle("lk-busy", state === "busy");
    function calm(kernel) {
      const signal = kernel.statusChanged;
      const emit = signal.emit.bind(signal);
      let announced = kernel.status, timer;
      const announce = (state) => {
        if (kernel === inHand) mark(state);
        if (state !== announced) emit((announced = state));
      };
      signal.emit = (state) => {
        clearTimeout(timer);
        const waits = kernel === inHand && announced === "idle" && state === "busy";
        if (waits) timer = setTimeout(announce, SHORT_MS, state);
        else announce(state);
      };
    }
    const touch = (event) => {
      const touched = event.target.closest?.(".lk-app")?.querySelector(".lk-title");
      if (touched === title) return;
      mark("idle");
      const panel = touched && [...lab.shell.widgets("main")].find((w) => w.node.contains(touched));
      [title, inHand] = [touched, panel?.sessionContext?.session?.kernel];
      if (inHand && !Object.hasOwn(inHand.statusChanged, "emit")) calm(inHand);
      mark(inHand?.status);
    };
    for (const name of ["pointerdown", "keydown"]) document.addEventListener(name, touch, true);
  }

  const plugin = {
    id: "labkit:lessons",
    autoStart: true,
    activate: (lab) => [keepPlace, showWork].forEach((start) => start(lab)),
  };
  // The least that JupyterLab's module loader asks of an extension.
  const module = { __esModule: true, default: plugin };
  (window._JUPYTERLAB ??= {}).labkit = { init() {}, get: async () => () => module };
})();
