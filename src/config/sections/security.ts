import { section } from "../setting.ts";
import { flag, oneOf, text } from "../value-types.ts";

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
    about: "The name of the first administrator.",
  }),
  allowFactorySecrets: read({
    key: "contextd.security.allowFactorySecrets",
    default: "false",
    type: flag,
    about: "Accepts the default password and peer key from anywhere, not only from this machine.",
  }),
  hashAlgorithm: read({
    key: "org.apache.unomi.security.encryption.algorithm",
    env: "UNOMI_ENCRYPTION_ALGORITHM",
    cfg: ["org.apache.karaf.jaas", "encryption.algorithm"],
    default: "SHA-512",
    type: text,
    about: "The digest behind the {CRYPT} passwords in users.properties.",
  }),
  hashEncoding: read({
    key: "org.apache.unomi.security.encryption.encoding",
    env: "UNOMI_ENCRYPTION_ENCODING",
    cfg: ["org.apache.karaf.jaas", "encryption.encoding"],
    default: "hexadecimal",
    type: oneOf("hexadecimal", "base64"),
    about: "How those digests are written.",
  }),
}));
