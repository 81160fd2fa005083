declare module "unomi-analytics/dist/*" {
  /** Imported with `{ type: "file" }`. */
  const path: string;
  export default path;
}
