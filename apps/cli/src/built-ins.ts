import type { Plugin } from "@smalln/core";
import bayes from "@smalln/models-bayes";
import macro from "@smalln/models-macro";
import multivariate from "@smalln/models-multivariate";
import regression from "@smalln/models-regression";
import spatial from "@smalln/models-spatial";
import timeseries from "@smalln/models-timeseries";
import univariate from "@smalln/models-univariate";

/** The plugins that ship with the command. Each loads a model's code only when the model is used. */
export const builtIns: readonly Plugin[] = [regression, multivariate, univariate, timeseries, spatial, macro, bayes];
