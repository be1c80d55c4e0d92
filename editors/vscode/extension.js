const os = require("os");
const path = require("path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const settings = vscode.workspace.getConfiguration("canonical");
  const names = ["timeout", "count", "workers", "polish", "background"];
  // Where `uv tool` and elan install. A window opened from a desktop may have neither on its PATH.
  const usual = [".local", ".elan"].map((folder) => path.join(os.homedir(), folder, "bin"));
  const env = { ...process.env, PATH: [process.env.PATH, ...usual].join(path.delimiter) };
  client = new LanguageClient(
    "canonical",
    "Canonical",
    { command: settings.get("executable"), args: ["lsp"], options: { env } },
    {
      documentSelector: [{ language: "lean4" }],
      initializationOptions: Object.fromEntries(names.map((name) => [name, settings.get(name)])),
      synchronize: { configurationSection: "canonical" },
    },
  );
  try {
    await client.start();
  } catch (error) {
    client = undefined;
    vscode.window.showErrorMessage(
      `Canonical: ${error}. Install canonical-server, or give its path in canonical.executable.`,
    );
  }
};

exports.deactivate = () => client?.stop();
