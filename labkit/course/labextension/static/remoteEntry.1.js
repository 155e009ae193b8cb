// Run All selects the last cell and scrolls to it. In a notebook that uses labkit, this JupyterLab
// extension keeps the reader where they were. It imports nothing, so it needs no build.
// Browsers cache this file for good: after a change, raise the number in its name and package.json.
(() => {
  const plugin = {
    id: "labkit:keep-place",
    autoStart: true,
    activate(app) {
      const execute = app.commands.execute.bind(app.commands);
      app.commands.execute = (id, options) => {
        const notebook = app.shell.currentWidget?.content;
        const usesLabkit = (cell) => /^(import|from) labkit/m.test(cell.model.sharedModel.source);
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
    },
  };
  // The least that JupyterLab's module loader asks of an extension.
  const module = { __esModule: true, default: plugin };
  (window._JUPYTERLAB ??= {}).labkit = { init() {}, get: async () => () => module };
})();
