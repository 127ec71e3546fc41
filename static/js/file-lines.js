// On a dataset's page, a click on a line leads to the page that corrects the reading, with that line open.
document.addEventListener("click", ({ target }) => {
  const row = target.closest("[data-leads-to] [data-line]");
  if (row && getSelection().isCollapsed) location = `${row.closest("[data-leads-to]").dataset.leadsTo}#line-${row.dataset.line}`;
});

// There, clicks only fill the form's fields. The marks follow the fields, however they were filled.
function settleByClicks(form, table) {
  const OPTIONS = ["header_line", "units_line", "first_line", "last_line"];
  const rows = [...table.querySelectorAll("[data-line]")];
  const choices = document.getElementById("line-choices").content.firstElementChild.cloneNode(true);
  const marks = document.getElementById("line-marks").content;
  const status = document.getElementById("line-status");
  const numberOf = (row) => Number(row.dataset.line);
  const handle = (row) => row.querySelector("button");
  const parsed = (text) => (text === "" ? null : Number(text));
  const chosen = (option) => parsed(form.elements[option].value);
  const asRead = (option) => parsed(form.elements[option].closest("[data-as-read]").dataset.asRead);
  const changed = (option) => chosen(option) !== asRead(option);
  const data = rows.filter((row) => row.dataset.taken === "data").map(numberOf);
  let open = null;

  // What the choices say of a line. Where they leave it to the reader, it is "unread".
  function takenAs(line, was) {
    const [names, units, first, last] = OPTIONS.map(chosen);
    if (!OPTIONS.some(changed)) return was;
    if (line === names) return "names";
    if (line === units) return "units";
    if (was === "blank") return was;
    if (last !== null && line > last) return "left out";
    if (first !== null && line >= first) {
      const isAmongOrBelowData = line > data[0] && (line < data.at(-1) || !changed("last_line"));
      return was === "left out" && isAmongOrBelowData && line !== first ? was : "data";
    }
    if (line === last) return "data";
    if (was === "names" && !changed("header_line")) return was;
    if (was === "units" && !changed("units_line") && !changed("header_line")) return was;
    const hasNames = names !== null || rows.some((row) => row.dataset.taken === "names" && numberOf(row) < first);
    if (first !== null) return hasNames ? "left out" : "unread";
    if (line < Math.max(names, units)) return names !== null || was === "left out" ? "left out" : "unread";
    if (line > data.at(-1)) return changed("last_line") ? (last === null ? "unread" : "data") : was;
    const topChanged = OPTIONS.slice(0, 3).some(changed);
    return was === "data" || was === "in doubt" || line > data[0] || !topChanged ? was : "unread";
  }

  function mark() {
    for (const row of rows) {
      const taken = takenAs(numberOf(row), row.dataset.taken);
      const shown = marks.querySelector(`[data-taken="${taken}"]`).cloneNode(true);
      const picked = [...choices.querySelectorAll("button")].filter((b) => chosen(b.dataset.option) === numberOf(row));
      if (picked.length) shown.textContent = picked[0].textContent;
      row.querySelector(".taken").replaceWith(shown);
      row.classList.toggle("picked", picked.length > 0);
      row.classList.toggle("retaken", taken !== row.dataset.taken);
    }
  }

  // Names and units stand on lines of their own, above the first row, which is not below the last.
  function contradicts(one, at, other, otherAt) {
    const [rank, otherRank] = [one, other].map((option) => Math.max(OPTIONS.indexOf(option), 1));
    if (rank > otherRank) return contradicts(other, otherAt, one, at);
    if (rank === otherRank) return at === otherAt;
    return one === "first_line" ? at > otherAt : at >= otherAt;
  }

  function choose(button) {
    const [option, line] = [button.dataset.option, numberOf(open)];
    const undoes = chosen(option) === line;
    const dropped = OPTIONS.filter((o) => !undoes && o !== option && chosen(o) && contradicts(option, line, o, chosen(o)));
    for (const other of dropped) form.elements[other].value = "";
    form.elements[option].value = undoes ? "" : line;
    const cleared = dropped.map((other) => ` ${form.elements[other].labels[0].textContent} no longer fits, and is cleared.`);
    status.textContent = `Line ${line} is ${undoes ? "no longer " : ""}the ${button.textContent.toLowerCase()}.${cleared.join("")}`;
    mark();
    toggle(open);
  }

  function focus(row) {
    for (const each of rows) handle(each).tabIndex = each === row ? 0 : -1;
    handle(row).focus({ preventScroll: true });
    handle(row).scrollIntoView({ block: "nearest" });
  }

  function close() {
    if (open) handle(open).ariaExpanded = "false";
    choices.remove();
    open = null;
  }

  function toggle(row) {
    const wasOpen = row === open;
    close();
    focus(row);
    if (wasOpen || table.inert) return;
    open = row;
    handle(row).ariaExpanded = "true";
    for (const button of choices.querySelectorAll("button")) button.ariaPressed = chosen(button.dataset.option) === numberOf(row);
    row.after(choices);
    choices.querySelector("button").scrollIntoView({ block: "nearest" });
  }

  table.addEventListener("click", ({ target }) => {
    const [button, row] = [target.closest("[data-option]"), target.closest("[data-line]")];
    if (button) choose(button);
    else if (row && (target.closest("button") || getSelection().isCollapsed)) toggle(row);
  });
  table.addEventListener("keydown", (event) => {
    const at = rows.indexOf(event.target.closest("[data-line]") ?? open);
    const next = rows[{ ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: rows.length - 1 }[event.key]];
    if (event.key === "Escape" && open) toggle(open);
    if (!next) return;
    event.preventDefault();
    close();
    focus(next);
  });
  form.addEventListener("input", mark);

  // The lines are those of one sheet, and their numbers mean nothing on another.
  const sheet = form.elements.sheet;
  const sheetAsRead = sheet.value;
  sheet.addEventListener("change", () => {
    close();
    table.inert = sheet.value !== sheetAsRead;
    for (const option of OPTIONS) form.elements[option].value = table.inert ? "" : asRead(option) ?? "";
    status.textContent = table.inert ? "These lines are not of the sheet that you have chosen." : "";
    mark();
  });

  for (const row of rows) handle(row).tabIndex = row === rows[0] ? 0 : -1;
  // By then, a browser that goes back to the page has put the fields' values back.
  addEventListener("pageshow", mark);
  const asked = rows.find((row) => location.hash === `#line-${row.dataset.line}`);
  if (asked) toggle(asked);
}

if (document.getElementById("line-choices")) {
  settleByClicks(document.getElementById("reading"), document.querySelector(".file-lines table"));
}
