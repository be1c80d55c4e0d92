const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const settings = vscode.workspace.getConfiguration("canonical");
  const names = ["timeout", "count", "workers", "polish", "background"];
  client = new LanguageClient(
    "canonical",
    "Canonical",
    { command: settings.get("executable"), args: ["lsp"] },
    {
      documentSelector: [{ language: "lean4" }],
      initializationOptions: Object.fromEntries(names.map((name) => [name, settings.get(name)])),
      synchronize: { configurationSection: "canonical" },
    },
  );
  await client.start();
};

exports.deactivate = () => client?.stop();
