// The runtime's full types declare globals that clash with Node's and the browser's, which share this project.
declare module "cloudflare:workers" {
  export abstract class DurableObject<Env> {
    protected env: Env;
  }
}
