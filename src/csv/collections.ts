// The store's collections of documents that imports and exports keep.

export const IMPORTS = "importConfig";
export const EXPORTS = "exportConfig";
/** Imports that are under way. */
export const RUNS = "importRun";
/** For each recurrent import, the editions of the files that it has read and that are still where they were. */
export const FILES_READ = "importFilesRead";
