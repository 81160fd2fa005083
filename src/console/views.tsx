import type { VNode } from "preact";
import type { Access } from "../model/access.ts";
import { CAMPAIGNS } from "./definitions/campaigns.tsx";
import { DefinitionPage } from "./definitions/definition-page.tsx";
import { GOALS } from "./definitions/goals.tsx";
import type { DefinitionView } from "./definitions/kind.ts";
import { RULES } from "./definitions/rules.tsx";
import { SCORING } from "./definitions/scoring.tsx";
import { SEGMENTS } from "./definitions/segments.tsx";
import { USER_LISTS } from "./definitions/user-lists.tsx";
import { EXPERIENCES } from "./experiences/experiences.tsx";
import { ImportRunPage } from "./import/import-run.tsx";
import { NewImport } from "./import/new-import.tsx";
import { LiveEvents } from "./live/live-events.tsx";
import { OverviewPage } from "./overview/overview.tsx";
import { ProfilePage } from "./profiles/profile-page.tsx";
import { ProfileSearch } from "./profiles/profile-search.tsx";
import { ReportsPage } from "./reports/reports-page.tsx";
import type { Route } from "./router.ts";
import { SchemaList } from "./schemas/schema-list.tsx";
import { SchemaPage } from "./schemas/schema-page.tsx";
import { SettingsPage } from "./settings/settings.tsx";
import type { IconName } from "./ui/icon.tsx";
import { WEBHOOKS } from "./webhooks/webhooks.tsx";

interface View {
  path: string;
  title: string;
  icon: IconName;
  startsGroup?: boolean;
  /** Absent where viewers may look. */
  needs?: Access;
  render(route: Route): VNode;
}

function definitions(kind: DefinitionView): View {
  const render = ({ id, query }: Route): VNode =>
    id !== undefined || query.has("new") ? <DefinitionPage kind={kind} id={id} query={query} /> : <kind.List />;
  return { path: kind.path, title: kind.title, icon: kind.icon, render };
}

/** In the order of the navigation. */
export const VIEWS: View[] = [
  { path: "", title: "Overview", icon: "chart", render: ({ query }) => <OverviewPage query={query} /> },
  {
    path: "live",
    needs: "editor",
    title: "Live events",
    icon: "pulse",
    render: ({ query }) => <LiveEvents query={query} />,
  },
  {
    path: "profiles",
    needs: "editor",
    title: "Profiles",
    icon: "person",
    render: ({ id, query }) => (id === undefined ? <ProfileSearch query={query} /> : <ProfilePage id={id} />),
  },
  { path: "reports", title: "Reports", icon: "funnel", render: ({ query }) => <ReportsPage query={query} /> },
  { ...definitions(EXPERIENCES), startsGroup: true },
  definitions(SEGMENTS),
  definitions(RULES),
  definitions(SCORING),
  definitions(GOALS),
  definitions(CAMPAIGNS),
  {
    path: "import",
    needs: "admin",
    title: "Import",
    icon: "upload",
    startsGroup: true,
    render: ({ id }) => (id === undefined ? <NewImport /> : <ImportRunPage id={id} />),
  },
  { ...definitions(USER_LISTS), needs: "admin" },
  { ...definitions(WEBHOOKS), needs: "admin" },
  {
    path: "schemas",
    needs: "admin",
    title: "Schemas",
    icon: "braces",
    render: ({ id, query }) =>
      id !== undefined || query.has("new") ? <SchemaPage id={id} eventType={query.get("new") ?? ""} /> : <SchemaList />,
  },
  {
    path: "settings",
    needs: "admin",
    title: "Settings",
    icon: "sliders",
    render: ({ query }) => <SettingsPage query={query} />,
  },
];
