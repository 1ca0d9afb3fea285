import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { members, root } from "../workspace.mjs";

export const published = members.filter((member) => !member.private);

const tarballOf = ({ name, version }) => join(root, "packed", `${name.slice(1).replace("/", "-")}-${version}.tgz`);

function withSiblings(names) {
  const found = new Set(
    names.map((name) => {
      const member = published.find((candidate) => [name, `@smalln/${name}`].includes(candidate.name));
      if (!member)
        throw new Error(
          `there is no package "${name}"; choose from ${published.map((known) => known.name).join(", ")}`,
        );
      return member;
    }),
  );
  for (const { dependencies = {} } of found)
    for (const sibling of published) if (sibling.name in dependencies) found.add(sibling);
  return [...found];
}

/** The tarballs that installing these packages takes. */
export const tarballsFor = (...names) => withSiblings(names).map(tarballOf);

/** The README installs by a wildcard, which must not meet an earlier release. */
function removeOtherVersions() {
  const folder = join(root, "packed");
  const current = published.map(tarballOf);
  for (const name of existsSync(folder) ? readdirSync(folder) : [])
    if (/^smalln-.*\.tgz$/.test(name) && !current.includes(join(folder, name))) rmSync(join(folder, name));
}

export function pack(names) {
  removeOtherVersions();
  const filters = withSiblings(names).flatMap(({ name }) => ["--filter", name]);
  const pnpm = join(root, "node_modules", "pnpm", "bin", "pnpm.cjs");
  execFileSync(process.execPath, [pnpm, ...filters, "pack", "--pack-destination", join(root, "packed")], {
    cwd: root,
    stdio: ["ignore", "ignore", "inherit"],
  });
}
