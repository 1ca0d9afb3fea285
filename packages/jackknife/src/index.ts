export { clusterRows, countRows, type Groups, groupsOf, oneGroup, sequence } from "./groups.js";
