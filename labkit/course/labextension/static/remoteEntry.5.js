// A JupyterLab extension for labkit's lessons. It imports nothing, so it needs no build.
// Browsers cache this file for good: after a change, raise the number in its name and package.json.
(() => {
  const [SIGN_MS, WAIT_MS, REST_MS] = [40, 250, 150];
  const MOST_BYTES = 100e6; // MAX_ELEMENT_BYTES, the most that any of labkit's readers takes.
  const SCRIPT = document.currentScript?.src ?? "";

  // The features lean on parts of JupyterLab that may change. One that throws is reported in the
  // console, and JupyterLab goes on as it would without it. Listeners need no such guard.
  function attempt(action) {
    try {
      return action();
    } catch (error) {
      console.error("A feature of labkit's extension failed, and was skipped:", error);
    }
  }

  // Run All selects the last cell and scrolls to it. This keeps the reader where they were.
  function keepPlace(lab) {
    const execute = lab.commands.execute.bind(lab.commands);
    lab.commands.execute = (id, ...rest) => {
      const release = id === "notebook:run-all-cells" && attempt(() => holdStill(lab));
      if (!release) return execute(id, ...rest);
      try {
        const running = execute(id, ...rest);
        return attempt(() => running.finally(() => setTimeout(startNearby, REST_MS))) ?? running;
      } finally {
        attempt(release);
      }
    };
  }

  // If the notebook in front uses labkit, stop it from scrolling, and return what undoes that.
  function holdStill(lab) {
    const notebook = lab.shell.currentWidget?.content;
    const usesLabkit = (cell) => /^(import|from) labkit/m.test(cell.model.sharedModel.source);
    if (!notebook?.widgets?.some?.(usesLabkit)) return;
    const index = notebook.activeCellIndex;
    notebook.scrollToItem = async () => {};
    return () => {
      delete notebook.scrollToItem; // The class's own method shows through again.
      notebook.activeCellIndex = index;
    };
  }

  // Press Start on each stored app that is in view, or within a screen below.
  function startNearby() {
    for (const button of document.querySelectorAll(".lk-start")) {
      const box = button.closest(".jp-Cell")?.getBoundingClientRect();
      if (box?.bottom > 0 && box.top < 2 * innerHeight) button.click();
    }
  }

  function followScroll() {
    let timer;
    const rest = () => {
      clearTimeout(timer);
      timer = setTimeout(startNearby, REST_MS);
    };
    document.addEventListener("scroll", rest, true);
  }

  // A control's answer is several messages, between a "busy" and an "idle". The browser would paint
  // after each, and a frame costs more than they do. So they wait for the last, though not for long.
  // `onSlow` is called if the wait can be felt.
  function gatherAnswer(onSlow) {
    let release, timer;
    return (kernel, { msg }) => {
      const state = msg.content.execution_state;
      if (state) clearTimeout(timer);
      if (state === "idle") release?.();
      if (state !== "busy" || msg.parent_header.msg_type !== "comm_msg") return;
      timer = setTimeout(onSlow, SIGN_MS);
      const gathered = new Promise((resolve) => setTimeout((release = resolve), WAIT_MS));
      kernel.registerMessageHook(msg.parent_header.msg_id, () => gathered.then(() => true));
    };
  }

  // Serve the app in the reader's hand. A busy kernel cannot say that it is busy, so the app's
  // title says it from here.
  function followHand(lab) {
    let title, kernel;
    const gather = gatherAnswer(() => title.classList.add("lk-busy"));
    const show = () => title.classList.toggle("lk-busy", kernel.status === "busy");
    const touch = (event) => {
      const touched = event.target.closest?.(".lk-app")?.querySelector(".lk-title");
      if (!touched || touched === title) return;
      title?.classList.remove("lk-busy");
      kernel?.statusChanged.disconnect(show);
      kernel?.anyMessage.disconnect(gather);
      const panel = [...lab.shell.widgets("main")].find((each) => each.node.contains(touched));
      [title, kernel] = [touched, panel?.sessionContext?.session?.kernel];
      kernel?.statusChanged.connect(show);
      kernel?.anyMessage.connect(gather);
      if (kernel) show();
    };
    for (const name of ["pointerdown", "focusin"]) document.addEventListener(name, touch, true);
  }

  // A file that no reader would take goes to the kernel as its name and size alone, to be refused
  // there. Sent whole, it could cost the connection. The button's file input is out of our reach.
  function holdBackUploads() {
    let ours = false;
    document.addEventListener("click", (e) => (ours = e.target.closest?.(".lk-upload")), true);
    const read = FileReader.prototype.readAsArrayBuffer;
    FileReader.prototype.readAsArrayBuffer = function (file) {
      read.call(this, ours && file?.size > MOST_BYTES ? new Blob() : file);
    };
  }

  // The front page is Markdown, so it needs no kernel. It opens as a page, where other Markdown
  // opens in the editor, and its style comes from here, since JupyterLab drops a file's own.
  function showFront({ docRegistry: registry }) {
    if (!registry) return;
    const usual = registry.defaultWidgetFactory.bind(registry);
    registry.defaultWidgetFactory = (path) =>
      (/(^|\/)00-index(-\d+)?\.md$/.test(path) && registry.getWidgetFactory("Markdown Preview")) ||
      usual(path);
    const href = SCRIPT.replace(/remoteEntry\.(\d+)\.js.*/, "front.css?v=$1");
    document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href }));
  }

  // A link to a cell is followed once the cells above it are built, and JupyterLab builds them only
  // while the browser is idle. On a busy computer that leaves the reader at the top for a long time.
  function hurryToCell(lab) {
    const hurry = async ({ args, result }) => {
      await result;
      const isTarget = (each) => each.context?.path === args.path && each.content.widgets;
      const panel = [...lab.shell.widgets("main")].find(isTarget);
      await panel?.revealed;
      const notebook = panel?.content;
      const cell = notebook?.widgets.find((each) => args.id === `#cell-id=${each.model.id}`);
      if (!cell || notebook.notebookConfig.windowingMode === "full") return;
      for (let left = notebook.widgets.length; left && cell.isPlaceholder(); left--) {
        if (cell.isDisposed) return;
        await notebook._runOnIdleTime?.(WAIT_MS);
        await new Promise((wake) => setTimeout(wake));
      }
      // JupyterLab 4.0 does not wait for the cells at all, so it is asked again.
      if (notebook.activeCellIndex === 0) setTimeout(() => panel.setFragment(args.id), WAIT_MS);
    };
    lab.commands?.commandExecuted?.connect((_, command) => {
      if (command.id === "rendermime:handle-local-link") hurry(command).catch(console.error);
    });
  }

  const features = [keepPlace, followScroll, followHand, holdBackUploads, showFront, hurryToCell];
  const plugin = {
    id: "labkit:lessons",
    autoStart: true,
    activate(lab) {
      for (const start of features) attempt(() => start(lab));
    },
  };
  // The least that JupyterLab's module loader asks of an extension.
  const module = { __esModule: true, default: plugin };
  (window._JUPYTERLAB ??= {}).labkit = { init() {}, get: async () => () => module };
})();
