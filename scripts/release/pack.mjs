// `npm run tarballs -- [NAME...]`: packs packages, with the siblings that they need, into packed/.
import { pack, published, tarballsFor } from "./tarballs.mjs";

const names = process.argv.length > 2 ? process.argv.slice(2) : published.map(({ name }) => name);
try {
  pack(names);
} catch (error) {
  console.error(error.message);
  process.exit(2);
}
console.error("In your own project, run:");
console.log(
  `npm install ${tarballsFor(...names)
    .map((path) => (/\s/.test(path) ? `"${path}"` : path))
    .join(" ")}`,
);
