// A JupyterLab extension for labkit's lessons. It imports nothing, so it needs no build.
// Browsers cache this file for good: after a change, raise the number in its name and package.json.
(() => {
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

  // A busy kernel cannot say that it is busy, so the app in the reader's hand says it from here.
  function showWork(lab) {
    let title, context;
    const show = () => title?.classList.toggle("lk-busy", context.kernelDisplayStatus === "busy");
    const touch = (event) => {
      const touched = event.target.closest?.(".lk-app")?.querySelector(".lk-title");
      if (!touched || touched === title) return;
      title?.classList.remove("lk-busy");
      context?.statusChanged.disconnect(show);
      const panel = [...lab.shell.widgets("main")].find((each) => each.node.contains(touched));
      context = panel?.sessionContext;
      title = context && touched;
      context?.statusChanged.connect(show);
      show();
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
