import { section } from "../setting.ts";
import { integer, list, text, trueOrFalse } from "../value-types.ts";

export const healthCheck = section("The health check", (read) => ({
  enabled: read({
    key: "org.apache.unomi.healthcheck.enabled",
    env: "UNOMI_HEALTHCHECK_ENABLED",
    default: "true",
    type: trueOrFalse,
    about: "Serves /health/check, to users with the role health.",
  }),
  password: read({
    key: "org.apache.unomi.healthcheck.password",
    env: "UNOMI_HEALTHCHECK_PASSWORD",
    default: "health",
    secret: true,
    type: text,
    about: "The password of the user health in users.properties.",
  }),
  providers: read({
    key: "org.apache.unomi.healthcheck.providers",
    env: "UNOMI_HEALTHCHECK_PROVIDERS",
    default: "cluster,elasticsearch,unomi,persistence",
    type: list,
    about: "The parts that it reports on, beside karaf, which stands for the process.",
  }),
  timeoutMs: read({
    key: "org.apache.unomi.healthcheck.timeout",
    env: "UNOMI_HEALTHCHECK_TIMEOUT",
    default: "400",
    type: integer(1),
    about: "Milliseconds that each part has to answer.",
  }),
}));
