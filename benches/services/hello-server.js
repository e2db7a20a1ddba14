const server = require('http').createServer((request, response) => response.end('Hello, World!'));
server.listen(0, '127.0.0.1', () => {
  const { port } = /** @type {import('net').AddressInfo} */ (server.address());
  console.log(`HTTP server listening on port ${port}`);
});
