import type { Frame } from "@smalln/data";
import type { Expression } from "@smalln/numerics";
import { binomial } from "./mean-dispersion/families/binomial.js";
import { type Response, readResponse, responseVariables } from "./mean-dispersion/response.js";

/** What a `Frame` must evaluate for a response that is 0 or 1, a two-level factor, or `cbind(successes, failures)`. */
export const binomialVariables = (node: Expression): Expression[] => responseVariables(node, binomial);

/**
 * The successes `y` and trials `size` of such a response, in the frame's rows that have any trials (`kept`).
 * @example binomialResponse(new Frame(table, { variables: binomialVariables(node) }), node)
 */
export const binomialResponse = (
  frame: Frame,
  node: Expression,
): Pick<Response, "kept" | "y" | "size" | "warnings" | "columns"> => readResponse(frame, node, binomial);
