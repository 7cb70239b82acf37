// What is to be uploaded: `files`, each with the folders that it lies `within`; and their `name`.

const RESULTS_MARK = ".roomeq-results";

// One folder that holds all of them becomes the upload's own. roomeq's results in it are left out.
function arranged(files) {
  const results = files.filter(({ file }) => file.name === RESULTS_MARK).map(({ within }) => `${within.join("/")}/`);
  const isWanted = ({ file, within }) =>
    ![...within, file.name].some((name) => name.startsWith(".")) &&
    !results.some((folder) => `${within.join("/")}/`.startsWith(folder));
  const wanted = files.filter(isWanted);
  const name = wanted[0]?.within[0];
  if (!name || wanted.some(({ within }) => within[0] !== name)) return { name: "files", files: wanted };
  return { name, files: wanted.map(({ file, within }) => ({ file, within: within.slice(1) })) };
}

async function filesOf(entry, within) {
  if (entry.isFile) return [{ file: await new Promise((done, fail) => entry.file(done, fail)), within }];
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    const some = await new Promise((done, fail) => reader.readEntries(done, fail)); // 100 at a time
    if (!some.length) return files;
    for (const inner of some) files.push(...(await filesOf(inner, [...within, entry.name])));
  }
}

export const chosenFiles = (files) =>
  arranged(files.map(({ file }) => ({ file, within: file.webkitRelativePath.split("/").slice(0, -1) })));

export const droppedFiles = async (entries) =>
  arranged((await Promise.all(entries.map((entry) => filesOf(entry, [])))).flat());
