import type { Settings } from "../../config/settings.ts";
import { messageOf } from "../../model/errors.ts";
import { ClusterConnection } from "./connection.ts";
import { NoConnection } from "./faults.ts";
import { checkCluster, REMEDIES } from "./link.ts";

export interface Examination {
  url?: URL | undefined;
  fault?: { message: string; remedy: string; mayPass: boolean };
}

/** Signs in as start-up does, and writes nothing. */
export async function examineNode(settings: Settings["elasticsearch"]): Promise<Examination> {
  let connection: ClusterConnection | undefined;
  try {
    connection = new ClusterConnection(settings);
    await checkCluster(connection, settings.clusterName);
    return { url: connection.urls[0] };
  } catch (error) {
    const problem = error instanceof NoConnection ? error.problem : undefined;
    const remedy = problem ? REMEDIES[problem] : "correct that setting, or the account's privileges";
    const fault = {
      message: sentence(messageOf(error)),
      remedy: sentence(remedy),
      mayPass: problem === "unreachable",
    };
    return { url: connection?.urls[0], fault };
  } finally {
    connection?.close();
  }
}

function sentence(text: string): string {
  return `${text.replace(/^(?!http)[a-z]/, (letter) => letter.toUpperCase())}.`;
}
