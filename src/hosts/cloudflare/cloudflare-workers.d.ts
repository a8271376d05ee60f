// The runtime's full types declare globals that clash with Node's and the browser's, which share this project.
declare module "cloudflare:workers" {
  export abstract class DurableObject<Env> {
    protected env: Env;
    protected ctx: {
      waitUntil(task: Promise<unknown>): void;
      storage: {
        get<Value>(key: string): Promise<Value | undefined>;
        put(key: string, value: unknown): Promise<void>;
        deleteAll(): Promise<void>;
        getAlarm(): Promise<number | null>;
        setAlarm(time: number): Promise<void>;
        deleteAlarm(): Promise<void>;
      };
    };
  }
}
