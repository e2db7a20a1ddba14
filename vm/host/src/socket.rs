//! Opening and closing sockets, for HTTP and TCP alike.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use crate::patience::patiently;

const BACKLOG: u32 = 4096;
pub const CONNECT_PATIENCE: Duration = Duration::from_secs(10);
/// How long a peer that is still sending gets to read what it was sent.
const LINGER: Duration = Duration::from_secs(2);

/// A negative `int16` is read as unsigned.
pub fn port(word: i64) -> Option<u16> {
    u16::try_from(word).ok().or(i16::try_from(word).ok().map(i16::cast_unsigned))
}

pub async fn dial(address: impl tokio::net::ToSocketAddrs) -> Option<TcpStream> {
    let stream = patiently(CONNECT_PATIENCE, TcpStream::connect(address)).await?.0.ok()?;
    _ = stream.set_nodelay(true);
    Some(stream)
}

/// Gives the listener and its port.
pub fn bind(address: SocketAddr) -> io::Result<(TcpListener, u16)> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this would let another process take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    let port = socket.local_addr()?.port();
    Ok((socket.listen(BACKLOG)?, port))
}

/// Closes a connection. Closing with input unread would reset it, and the peer could lose our last bytes.
pub async fn hang_up(mut stream: TcpStream) {
    _ = stream.shutdown().await;
    _ = tokio::time::timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
}
