import { playSuites } from "../conformance/play-suites.ts";
import { testApp } from "../support/app.ts";
import { testIndices } from "./cluster.ts";

playSuites(async (files) => {
  const indices = testIndices();
  const app = await testApp({ files, realTime: true, env: indices.env });
  return { port: app.port, stop: () => app.stop().then(indices.remove) };
});
