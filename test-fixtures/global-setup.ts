/** Tests import the sources, one of which is generated. */
export async function setup() {
  await import("../packages/linalg/assembly/compile.mjs");
}
