import { render } from "preact";
import { App } from "./app.tsx";
import { ignoreRepeatedPresses } from "./ui/button.tsx";

ignoreRepeatedPresses();
render(<App />, document.getElementById("root") as HTMLElement);
