// Drag and drop, and progress. Without this script the form still works, as a plain one.
{
  const form = document.getElementById("upload");
  const input = form.elements.file;
  const zone = form.querySelector(".drop-zone");
  const progress = form.querySelector("progress");
  const status = document.getElementById("upload-status");
  const button = form.querySelector(".btn.primary");

  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));

  // The places of the files within a dropped folder. A file's own name holds none.
  let paths = [];
  input.addEventListener("change", () => (paths = []));

  async function* filesIn(entry) {
    if (entry.isFile) {
      yield [entry.fullPath.slice(1), await new Promise((done, fail) => entry.file(done, fail))];
      return;
    }
    const reader = entry.createReader();
    // A folder is listed in batches, the last of them empty.
    for (let batch; (batch = await new Promise((done, fail) => reader.readEntries(done, fail))).length; ) {
      for (const inner of batch) if (!inner.name.startsWith(".")) yield* filesIn(inner);
    }
  }

  document.addEventListener("drop", async (event) => {
    const { files, items } = event.dataTransfer;
    if (!files.length) return;
    event.preventDefault();
    zone.classList.remove("over");
    status.textContent = "";
    paths = [];
    const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    if (!entries.some((entry) => entry.isDirectory)) return void (input.files = files);
    const found = new DataTransfer();
    try {
      for (const entry of entries) {
        for await (const [path, file] of filesIn(entry)) {
          if (paths.push(path) > Number(form.dataset.mostFiles)) throw new Error(form.dataset.tooMany);
          found.items.add(file);
        }
      }
    } catch (error) {
      status.textContent = error.message;
      found.items.clear();
      paths = [];
    }
    input.files = found.files;
  });

  const settle = (message) => {
    status.textContent = message;
    progress.hidden = true;
    button.disabled = false;
  };

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
    if (bytes > Number(form.dataset.mostBytes)) return settle(form.dataset.tooLarge);
    if (input.files.length > Number(form.dataset.mostFiles)) return settle(form.dataset.tooMany);
    const request = new XMLHttpRequest();
    request.open("POST", form.action);
    request.responseType = "document";
    request.upload.onprogress = ({ loaded, total }) => (progress.value = loaded / total);
    request.onerror = () => settle("The connection broke, and nothing was stored. Try again.");
    request.onload = () => {
      if (request.status < 400) return location.assign(request.responseURL);
      // Only the messages are taken from the answer, so that the chosen file stays chosen.
      const errors = request.response?.querySelectorAll("#upload .error, #upload .form-errors, main > .box p") ?? [];
      const messages = [...errors].map((error) => error.textContent.trim()).join(" ").trim();
      settle(messages || (request.status === 413 ? form.dataset.tooLarge : `The server answered ${request.status}.`));
    };
    settle("");
    progress.hidden = false;
    button.disabled = true;
    const data = new FormData(form);
    for (const path of paths) data.append("paths", path);
    request.send(data);
  });
}
