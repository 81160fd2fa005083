/** What a site pastes into its pages. It reports each page view to the server at `url`. */
export function trackerSnippet(url: string): string {
  return `<script async src="${url}/tracker/contextd.js" data-scope="my-site"></script>`;
}
