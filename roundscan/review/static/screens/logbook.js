// The logbook: loading one, and mending how its columns and rows were matched.
/** @import * as R from "../replies" */
/** @import { Screen } from "./frame.js" */
import { address, download, send } from "../api.js";
import { h } from "../dom.js";
import { form, inForm, input, submit } from "../fields.js";
import { changeFolder, shownName } from "../session.js";
import { state, update } from "../state.js";
import { act, inTurn } from "../turns.js";
import { button, fileButton, labelled, section, select } from "../widgets.js";
import { openScreen } from "./frame.js";

export const LOGBOOK_NAME = /\.(csv|tsv|txt|xlsx|xlsm|xlsb|xls|ods)$/i;

/** A refused logbook is kept in mind, so that it can be read in another way. @param {R.LogbookChoice} changed */
async function match(changed) {
  const book = state.folder?.logbook;
  const file = changed.file ?? (state.unreadLogbook || null);
  const { sheet = file ? "" : book?.sheet ?? "", encoding = file ? "" : book?.encoding ?? "", file_column = "" } = state.form;
  const kept = Object.entries(book?.column_uses ?? {}).filter(([, use]) => use !== "file" || !file_column.trim());
  const column_uses = Object.fromEntries(file_column.trim() ? [...kept, [file_column.trim(), "file"]] : kept);
  update({ unreadLogbook: file ?? "" });
  await changeFolder({ logbook: { file, sheet: sheet.trim(), encoding: encoding.trim(), column_uses, ...changed } });
  update({ unreadLogbook: "", form: {} });
}

/** @param {File} file */
export const loadLogbook = (file) => inTurn(async () => {
  await openScreen("logbook");
  await match({ file: await send("keep", file) });
});

/** @param {R.FolderView} folder @param {R.LogbookView} book */
function matching(folder, book) {
  const uses = [["", "your own text"], ["file", "the picture's name"], ["kind", "Picture of a"], ["calibration", "Calibration"], ["plan", "Plan"],
    ...folder.options.map(({ flag, label }) => [flag, label])];
  const rows = [...Object.keys(book.row_files).filter((written) => book.row_files[written]), ...book.unknown_names];
  const notes = [...folder.notes, book.files_without_row.length ? `Files without a row: ${book.files_without_row.map(shownName).join(", ")}` : ""];
  const mend = (/** @type {R.LogbookChoice} */ changed) => act(() => {
    update({ unreadLogbook: "", form: {} });
    return match(changed);
  });
  return [
    h("div", { id: "logbook-notes" }, notes.map((text) => text && h("p", {}, text))),
    h("h3", {}, "Each column is taken as"),
    h("div", { id: "logbook-columns", class: "fields" }, Object.entries(book.uses).map(([heading, use]) => labelled(heading, select(uses, use, (value) => {
      const others = Object.entries(book.column_uses).filter(([, other]) => value !== "file" || other !== "file");
      mend({ column_uses: { ...Object.fromEntries(others), [heading]: value } });
    })))),
    rows.length > 0 && h("h3", {}, "Rows that name no picture here"),
    h("div", { id: "logbook-rows", class: "fields" }, rows.map((written) => {
      const names = [book.row_files[written], ...book.files_without_row].filter(Boolean);
      return labelled(written, select([["", "no picture"], ...names.map((name) => [name, shownName(name)])], book.row_files[written] ?? "",
        (value) => mend({ row_files: { ...book.row_files, [written]: value } })));
    })),
    h("p", {}, button("Stop using this logbook", () => mend({ file: "", column_uses: {}, row_files: {} }))),
  ];
}

/** @param {R.FolderView} folder */
function view(folder) {
  const book = folder.logbook;
  const refused = !state.working && state.unreadLogbook;
  const saved = state.unreadLogbook ? null : book;
  const inUse = book ? `${book.name}${refused ? " is still in use" : ""}: ${book.matched} of ${book.files} files have a row.` : "No logbook is in use. It needs a column that names each picture.";
  return [
    h("p", { id: "logbook-state" }, refused && `${refused} was not taken. `, inUse),
    h("div", { class: "row" },
      fileButton("Load a workbook or a CSV file", ([file]) => loadLogbook(file), { id: "logbook-file", class: book ? "" : "main" }),
      button("Download a blank logbook", () => act(() => download(address("export", { format: "xlsx" }))), { title: "With a row for each picture, and what was read on its label" })),
    (book || refused) && section(refused ? `Read ${refused} in another way` : "If it is not read correctly", { key: "again", open: Boolean(refused) },
      form(() => match({}), { class: "fields" },
        labelled("Heading of the file column", input(inForm("file_column"))),
        labelled("Sheet", input(inForm("sheet", saved?.sheet ?? ""))),
        labelled("Encoding", input(inForm("encoding", saved?.encoding ?? ""), { placeholder: "such as cp1251" })),
        submit("Read again"))),
    book && matching(folder, book),
  ];
}

/** @type {Screen} */
export const logbook = { name: "Logbook", title: "Logbook", view };
