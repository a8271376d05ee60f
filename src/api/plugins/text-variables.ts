import type { GraphQLParams, Plugin } from "graphql-yoga";
import { badInput } from "../../core/errors.ts";

const PREFIX = "variables.";

/**
 * Survey tools can only send flat text. So `variables` may be a JSON string, or be spelt out in parameters
 * such as `variables.id` and `variables.covariates.age`.
 */
export function useTextVariables(): Plugin {
  return {
    onParams({ params, setParams }) {
      const variables: unknown = params.variables;
      if (Object.keys(params).some((name) => name.startsWith(PREFIX))) setParams(withNestedVariables(params));
      else if (typeof variables === "string" && variables.trimStart().startsWith("{")) {
        setParams({ ...params, variables: JSON.parse(variables) });
      }
    },
  };
}

function withNestedVariables(params: GraphQLParams): GraphQLParams {
  const entries = Object.entries(params);
  const dotted = entries.filter(([name]) => name.startsWith(PREFIX));
  if (params.variables != null) throw givenTwice("variables");
  // Only the first two dots nest, because a covariate's name may have dots of its own.
  const byVariable = Map.groupBy(dotted, ([name]) => name.split(".")[1]);
  const variables = [...byVariable].map(([variable, parts]) => {
    const path = PREFIX + variable;
    if (parts.every(([name]) => name !== path)) {
      return [
        variable,
        Object.fromEntries(parts.map(([name, value]) => [name.slice(path.length + 1), value])),
      ];
    }
    if (parts.length > 1) throw givenTwice(path);
    return [variable, parts[0][1]];
  });
  const others = entries.filter(([name]) => !name.startsWith(PREFIX));
  return { ...Object.fromEntries(others), variables: Object.fromEntries(variables) };
}

function givenTwice(path: string): Error {
  return badInput([{ path, message: "Is given both whole and in dotted parts. Send one or the other." }]);
}
