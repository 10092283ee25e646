// Sends dropped or chosen files straight from disk, and reports on each upload in the tray.
(() => {
  let running = 0;

  const element = (tag, className, text) =>
    Object.assign(document.createElement(tag), { className, textContent: text ?? "" });

  function trayEntry(files) {
    const names = files.length > 3 ? `${files.length} files` : files.map((f) => f.name).join(", ");
    const entry = element("div", "notice info upload");
    const words = element("span", "", `Uploading ${names}`);
    const bar = Object.assign(element("progress", ""), { max: 1, value: 0 });
    const close = element("button", "button quiet", "Cancel");
    bar.setAttribute("aria-label", "Upload progress");
    entry.append(words, bar, close);
    document.querySelectorAll("#uploads .settled").forEach((earlier) => earlier.remove());
    document.getElementById("uploads").append(entry);
    const settle = (kind, text, link) => {
      entry.className = `notice ${kind} upload settled`;
      entry.setAttribute("role", kind === "error" ? "alert" : "status");
      words.textContent = text;
      close.textContent = "Dismiss";
      bar.replaceWith(link ?? "");
    };
    return { names, entry, words, bar, close, settle };
  }

  function linkTo(nightId) {
    return Object.assign(element("a", "", "Open the night"), { href: `/nights/${nightId}` });
  }

  function upload(files) {
    if (!files.length) return;
    const tray = trayEntry(files);
    const body = new FormData();
    files.forEach((file) => body.append("files", file, file.name));
    const request = new XMLHttpRequest();
    request.open("POST", "/api/v1/nights");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => {
      tray.bar.value = loaded / total;
      if (loaded === total) tray.words.textContent = `Reading ${tray.names}`;
    };
    request.onload = () => {
      if (request.status >= 400) {
        const cause = request.response?.detail ?? `The server answered ${request.status}.`;
        return tray.settle("error", `${cause} Nothing was stored.`);
      }
      const outcome = request.status === 200 ? "Already stored" : "Uploaded";
      tray.settle("info", `${outcome}: ${tray.names}.`, linkTo(request.response.id));
      if (document.getElementById("drop-zone")) {
        window.dash_clientside.set_props("uploaded", { data: Date.now() });
      }
    };
    request.onerror = () =>
      tray.settle("error", `${tray.names} could not be sent: check the connection and try again.`);
    request.onloadend = () => (running -= 1);
    tray.close.onclick = () => {
      request.abort();
      tray.entry.remove();
    };
    running += 1;
    request.send(body);
  }

  const picker = Object.assign(document.createElement("input"), {
    type: "file",
    multiple: true,
    hidden: true,
    id: "file-picker",
  });
  picker.onchange = () => {
    upload([...picker.files]);
    picker.value = "";
  };
  document.body.append(picker);

  const zone = () => document.getElementById("drop-zone");
  document.addEventListener("click", (event) => {
    if (event.target.closest?.("#drop-zone")) picker.click();
  });
  // Anywhere on the page: a near miss would otherwise make the browser open the file.
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = zone() ? "copy" : "none";
    zone()?.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone()?.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone()?.classList.remove("over");
    if (zone()) upload([...event.dataTransfer.files]);
  });
  window.addEventListener("beforeunload", (event) => running && event.preventDefault());
})();
