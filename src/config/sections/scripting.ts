import { section } from "../setting.ts";
import { commaListOf, integer, list, oneOf, optional, path, trueOrFalse } from "../value-types.ts";

export const scripting = section("Scripting", (read) => ({
  sanitizeConditions: read({
    key: "org.apache.unomi.security.personalization.sanitizeConditions",
    env: "UNOMI_SECURITY_SANITIZEPERSONALIZATIONCONDITIONS",
    default: "true",
    type: trueOrFalse,
    about: "Drops scripts from the conditions that visitors send.",
  }),
  filterActivated: read({
    key: "org.apache.unomi.scripting.filter.activated",
    env: "UNOMI_SCRIPTING_FILTER_ACTIVATED",
    default: "true",
    type: trueOrFalse,
    about: "Checks expressions against the allow and forbid lists.",
  }),
  filterCollections: read({
    key: "org.apache.unomi.scripting.filter.collections",
    env: "UNOMI_SCRIPTING_FILTER_COLLECTIONS",
    default: "mvel,ognl",
    type: commaListOf(oneOf("mvel", "ognl")),
    about:
      "The languages whose list files are read. Any other gets only the built-in expressions and those of plugins.",
  }),
  mvel: {
    allow: read({
      key: "org.apache.unomi.scripting.filter.mvel.allow",
      env: "UNOMI_SCRIPTING_FILTER_MVEL_ALLOW",
      default: "${karaf.etc}/mvel-allow.json",
      removable: true,
      type: optional(path),
      about:
        "The JSON list of patterns that MVEL expressions must match. Empty or removed allows all that is not forbidden.",
    }),
    forbid: read({
      key: "org.apache.unomi.scripting.filter.mvel.forbid",
      env: "UNOMI_SCRIPTING_FILTER_MVEL_FORBID",
      default: "${karaf.etc}/mvel-forbid.json",
      type: optional(path),
      about: "The JSON list of patterns that MVEL expressions must not match.",
    }),
  },
  ognl: {
    allow: read({
      key: "org.apache.unomi.scripting.filter.ognl.allow",
      env: "UNOMI_SCRIPTING_FILTER_OGNL_ALLOW",
      default: "${karaf.etc}/ognl-allow.json",
      removable: true,
      type: optional(path),
      about:
        "The JSON list of patterns that OGNL expressions must match. Empty or removed allows all that is not forbidden.",
    }),
    forbid: read({
      key: "org.apache.unomi.scripting.filter.ognl.forbid",
      env: "UNOMI_SCRIPTING_FILTER_OGNL_FORBID",
      default: "${karaf.etc}/ognl-forbid.json",
      type: optional(path),
      about: "The JSON list of patterns that OGNL expressions must not match.",
    }),
  },
  useOgnl: read({
    key: "org.apache.unomi.security.properties.useOGNLScripting",
    env: "UNOMI_SCRIPTING_USE_OGNL",
    default: "false",
    type: trueOrFalse,
    about: "Evaluates property names that are not plain paths as OGNL.",
  }),
  allowedTypes: read({
    key: "org.apache.unomi.scripting.allow",
    env: "UNOMI_ALLOW_SCRIPTING_CLASSES",
    default: [
      "org.apache.unomi.api.Event",
      "org.apache.unomi.api.Profile",
      "org.apache.unomi.api.Session",
      "org.apache.unomi.api.Item",
      "org.apache.unomi.api.CustomItem",
      "ognl.*",
      "java.lang.Object",
      "java.util.Map",
      "java.util.HashMap",
      "java.lang.Integer",
      "org.mvel2.*",
      "java.lang.String",
    ].join(","),
    type: list,
    about: "The Java names of the types that a script may touch. A name may end in *.",
  }),
  forbiddenTypes: read({
    key: "org.apache.unomi.scripting.forbid",
    env: "UNOMI_FORBID_SCRIPTING_CLASSES",
    default: "",
    type: list,
    about: "The Java names of the types that a script may never touch.",
  }),
  pluginLimits: {
    run: read({
      key: "contextd.plugins.runTimeoutMs",
      default: "1000",
      type: integer(10, 60_000),
      about: "How long a visit waits for a plugin's action, in milliseconds.",
    }),
    afterCommit: read({
      key: "contextd.plugins.afterCommitTimeoutMs",
      default: "10000",
      type: integer(10, 600_000),
      about: "How long a plugin's action may work after the commit, in milliseconds.",
    }),
    memoryMegabytes: read({
      key: "contextd.plugins.memoryMegabytes",
      default: "256",
      type: integer(64, 65_536),
      about: "How much memory a plugin's action may take before it is stopped and started again.",
    }),
  },
}));
