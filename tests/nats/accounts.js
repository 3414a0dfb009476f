// Makes an operator and an account, and prints the settings of a server that trusts them. Writes
// member.creds, for a user of that account, and stranger.creds, for a user of an unknown one.
// Usage: node accounts.js FOLDER
const fs = require("fs");
const { nkeys } = require("nats");

function jwt(issuer, subject, claims) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const body = { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...claims, version: 2 } };
  const signed = `${encode({ typ: "JWT", alg: "ed25519-nkey" })}.${encode(body)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString("base64url")}`;
}

const unlimited = { subs: -1, data: -1, payload: -1 };

function writeCredentials(file, account) {
  const user = nkeys.createUser();
  const block = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
  fs.writeFileSync(
    file,
    block("NATS USER JWT", jwt(account, user, { type: "user", ...unlimited })) +
      block("USER NKEY SEED", Buffer.from(user.getSeed()).toString()),
  );
}

const operator = nkeys.createOperator();
const [system, fleet] = [nkeys.createAccount(), nkeys.createAccount()];
const preload = (account, limits) =>
  `${account.getPublicKey()}: "${jwt(operator, account, {
    type: "account",
    limits: { ...unlimited, conn: -1, imports: -1, exports: -1, wildcards: true, ...limits },
  })}"`;

writeCredentials(`${process.argv[2]}/member.creds`, fleet);
writeCredentials(`${process.argv[2]}/stranger.creds`, nkeys.createAccount());
console.log(`operator: "${jwt(operator, operator, { type: "operator" })}"
system_account: ${system.getPublicKey()}
resolver: MEMORY
resolver_preload {
  ${preload(system, {})}
  ${preload(fleet, { disk_storage: -1, streams: -1, consumer: -1 })}
}`);
