import { section } from "../setting.ts";
import { oneOf, text, trueOrFalse } from "../value-types.ts";

export const security = section("Users", (read) => ({
  rootPassword: read({
    key: "org.apache.unomi.security.root.password",
    env: "UNOMI_ROOT_PASSWORD",
    default: "karaf",
    secret: true,
    type: text,
    about: "The password of the first administrator in users.properties.",
  }),
  localUser: read({
    key: "karaf.local.user",
    default: "karaf",
    type: text,
    about: "The name of the first administrator. If there is a users.properties, rename the user there too.",
  }),
  allowFactorySecrets: read({
    key: "contextd.security.allowFactorySecrets",
    default: "false",
    type: trueOrFalse,
    about: "Accepts the default password and peer key from anywhere, not only from this machine.",
  }),
  visitorIds: read({
    key: "contextd.security.visitorIds",
    default: "any",
    type: oneOf("any", "random"),
    about: "With random, a caller who is not a peer can name a profile or a session only by a UUID.",
  }),
}));
