const server = require('http').createServer((request, response) => response.end('Hello, World!'));
server.listen(0, '127.0.0.1', () => console.log(`HTTP server listening on port ${server.address().port}`));
