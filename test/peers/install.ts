// Installs every Python environment now, which the tests otherwise do when they first need one.
import { installVenvOf, setup } from "./venv.js";

setup();
for (const folder of ["aws", "clients"]) installVenvOf(folder);
