/** What a site pastes into its pages. It reports each page view to the server at `url`. */
export function trackerSnippet(url: string): string {
  return `<script src="${url}/tracker/unomi-tracker.min.js"></script>
<script>
  unomiTracker.initialize({ "Apache Unomi": { scope: "my-site", url: "${url}" } });
  unomiTracker.page();
</script>`;
}
