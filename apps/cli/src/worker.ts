import { serve } from "@smalln/runner/serve";
import { builtIns } from "./built-ins.js";

await serve(builtIns);
