// Starts `alan lsp` for Alan files, and again when the user asks or changes its path.
const vscode = require('vscode');
const { LanguageClient } = require('vscode-languageclient/node');

/** @type {LanguageClient | undefined} */
let client;
/** Restarts take turns, so that two servers never run at once. */
let restarting = Promise.resolve();

/** @param {vscode.ExtensionContext} context */
function activate(context) {
  const outputChannel = vscode.window.createOutputChannel('Alan');
  const restart = () => (restarting = restarting.then(stop).then(() => start(outputChannel)));
  context.subscriptions.push(
    outputChannel,
    vscode.commands.registerCommand('alan.restart', restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration('alan.path') && restart()),
  );
  return restart();
}

/** @param {vscode.OutputChannel} outputChannel */
async function start(outputChannel) {
  const command = vscode.workspace.getConfiguration('alan').get('path', '') || 'alan';
  const documentSelector = ['file', 'untitled'].map((scheme) => ({ scheme, language: 'alan' }));
  client = new LanguageClient('alan', 'Alan', { command, args: ['lsp'] }, { documentSelector, outputChannel });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot run "${command} lsp". Install alan, or give its path in the setting alan.path.`);
  }
}

async function stop() {
  const stopping = client;
  client = undefined;
  // One that never started, or has died, cannot be stopped and needs no stopping.
  await stopping?.stop().catch(() => {});
}

module.exports = { activate, deactivate: () => restarting.then(stop) };
