// The global of the script that the Worker serves at /client.js. Setting it here spares the bundler's own glue.
import { ApiError, connect } from "./index.ts";

Object.assign(globalThis, { flymatch: { ApiError, connect } });
