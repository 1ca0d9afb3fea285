export { type BootstrapTestRequest, bootstrapPValue, bootstrapTests } from "./tests.js";
