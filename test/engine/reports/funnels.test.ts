import { testApp } from "../../support/app.ts";
import { testReports } from "./funnel-cases.ts";

testReports(testApp);
