import { testApp } from "../support/app.ts";
import { playSuites } from "./play-suites.ts";

playSuites((files) => testApp({ files, realTime: true }));
