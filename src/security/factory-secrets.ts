/** Unomi's published defaults. They work only for a direct loopback caller, unless the operator lifts that. */
export const FACTORY_PASSWORD = "karaf";

export function isFactoryPassword(user: string, password: string): boolean {
  return password === FACTORY_PASSWORD || (user === "health" && password === "health");
}

export const FACTORY_PEER_KEY = "670c26d1cc413346c3b2fd9ce65dab41";
/** The SHA-256 fingerprint of the certificate in the keystore that Unomi ships, whose private key anyone can read. */
export const FACTORY_CERTIFICATE =
  "D2:61:69:F6:98:93:5B:E3:41:DA:07:F3:DF:E8:5A:90:80:58:3E:14:6B:75:4B:A6:39:9B:84:C9:12:B3:46:80";

export function factoryPasswordRefusal(user: string): string {
  const setting = user === "health" ? "healthcheck.password" : "security.root.password";
  const rule = "The factory password works only for a direct caller on the server's own machine.";
  return `${rule} Set org.apache.unomi.${setting} in etc/unomi.custom.system.properties.`;
}

export function factoryKeyRefusal(peer: string): string {
  const rule = "The factory peer key works only for a direct caller on the server's own machine.";
  return `${rule} Set ${peerKeySetting(peer)}.`;
}

export function peerKeySetting(peer: string): string {
  return peer === "provider1"
    ? "org.apache.unomi.thirdparty.provider1.key"
    : `thirdparty.${peer}.key in etc/org.apache.unomi.thirdparty.cfg`;
}
