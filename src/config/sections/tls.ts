import { section } from "../setting.ts";
import { optional, path, port, text, trueOrFalse } from "../value-types.ts";

const laterNameWins = <T>(earlier: T, later: string): T | string => later || earlier;

export const tls = section("HTTPS", (read) => ({
  enabled: read({
    key: "org.osgi.service.http.secure.enabled",
    cfg: ["org.ops4j.pax.web", "org.osgi.service.http.secure.enabled"],
    default: "true",
    type: trueOrFalse,
    about: "Serves HTTPS beside HTTP.",
  }),
  port: read({
    key: "org.osgi.service.http.port.secure",
    env: "UNOMI_SECURE_HTTP_PORT",
    cfg: ["org.ops4j.pax.web", "org.osgi.service.http.port.secure"],
    default: "9443",
    type: port,
    about: "The HTTPS port.",
  }),
  keystore: read({
    key: "org.ops4j.pax.web.ssl.keystore",
    env: "UNOMI_SSL_KEYSTORE",
    cfg: ["org.ops4j.pax.web", "org.ops4j.pax.web.ssl.keystore"],
    default: "${karaf.etc}/keystore",
    type: path,
    about: "The certificate and its key, as JKS, PKCS#12 or PEM. Without this file, a self-signed one is used.",
  }),
  keyFile: read({
    key: "contextd.tls.keyFile",
    default: "",
    type: optional(path),
    about: "The private key as PEM, when the keystore holds only certificates.",
  }),
  password: laterNameWins(
    read({
      key: "org.ops4j.pax.web.ssl.password",
      env: "UNOMI_SSL_PASSWORD",
      cfg: ["org.ops4j.pax.web", "org.ops4j.pax.web.ssl.password"],
      default: "changeme",
      secret: true,
      type: text,
      about: "The password of the keystore.",
    }),
    read({
      key: "org.ops4j.pax.web.ssl.keystore.password",
      cfg: ["org.ops4j.pax.web", "org.ops4j.pax.web.ssl.keystore.password"],
      default: "",
      secret: true,
      type: text,
      about: "Unomi 3's name for the setting above. It wins unless it is empty.",
    }),
  ),
  keyPassword: laterNameWins(
    read({
      key: "org.ops4j.pax.web.ssl.keypassword",
      env: "UNOMI_SSL_KEYPASSWORD",
      cfg: ["org.ops4j.pax.web", "org.ops4j.pax.web.ssl.keypassword"],
      default: "changeme",
      secret: true,
      type: text,
      about: "The password of the key within the keystore.",
    }),
    read({
      key: "org.ops4j.pax.web.ssl.key.password",
      cfg: ["org.ops4j.pax.web", "org.ops4j.pax.web.ssl.key.password"],
      default: "",
      secret: true,
      type: text,
      about: "Unomi 3's name for the setting above. It wins unless it is empty.",
    }),
  ),
}));
