//! Listening sockets.
//!
//! Invariant: a listener is bound at once, but accepts nothing until the handlers that are ready to run
//! in its strand have had their turn. So what `start` sets up is there for the first connection.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use graphcode::{Builtin, EventId, Kind, Program};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use super::{Session, http, tcp, watcher};
use crate::runtime::Runtime;
use crate::schedule::{Phase, Stream};
use crate::trap::Trap;
use crate::value::Value;

pub const DEFAULT_ADDRESS: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 8000);
const BACKLOG: u32 = 4096;
/// The wait after a failure to accept, which is usually for want of file descriptors.
const ACCEPT_RETRY: Duration = Duration::from_millis(20);
/// How long a peer that is still sending gets to read what it was sent.
const LINGER: Duration = Duration::from_secs(2);

/// The servers that a program gets at launch, for having handlers of their events.
#[derive(Clone, Copy)]
pub struct Servers {
    pub http: bool,
    pub tcp: bool,
}

impl Servers {
    pub fn of(program: &Program) -> Self {
        let handles = |event| program.blocks.iter().any(|block| block.event == EventId::Builtin(event));
        let starts = |kind| {
            program.blocks.iter().flat_map(|block| &block.lines).any(|line| line.opcode.kind() == kind)
        };
        Self {
            http: handles(Builtin::HttpConnection) && !starts(Kind::HttpListen),
            tcp: handles(Builtin::TcpConnection) && !starts(Kind::TcpListen),
        }
    }
}

impl Session {
    pub fn start(&mut self, Servers { http, tcp }: Servers) -> Result<(), Trap> {
        if http {
            self.announce("HTTP", |runtime, stream| http::serve(runtime, stream, http::Shape::Current))?;
        }
        if tcp { self.announce("TCP", tcp::accept) } else { Ok(()) }
    }

    fn announce(&mut self, protocol: &str, accept: fn(Arc<Runtime>, TcpStream)) -> Result<(), Trap> {
        let address = self.runtime.world.address;
        let (stream, line) = match self.listen(address, accept)? {
            Ok(port) => (Stream::Out, format!("{protocol} server listening on port {port}\n")),
            Err(error) => {
                let (port, cause) = (address.port(), files::cause(&error));
                (Stream::Error, format!("{protocol} server failed to listen on port {port}: {cause}\n"))
            }
        };
        self.runtime.output.write(stream, &line).and_then(|()| self.runtime.output.flush())
    }

    /// The early form of `httplsn`, which names its port.
    pub(super) fn listen_on(&mut self, port: i64) -> Result<Value, Trap> {
        let Some(port) = tcp::port(port) else { return Value::err(&format!("{port} is not a port")) };
        let address = SocketAddr::new(self.runtime.world.address.ip(), port);
        match self.listen(address, |runtime, stream| http::serve(runtime, stream, http::Shape::Early))? {
            Ok(_) => Value::text("ok")?.ok(),
            Err(error) => Value::err(&files::cause(&error)),
        }
    }

    /// Gives the port.
    pub(super) fn listen(
        &mut self,
        address: SocketAddr,
        accept: impl Fn(Arc<Runtime>, TcpStream) + Send + 'static,
    ) -> Result<io::Result<u16>, Trap> {
        let runtime = self.runtime.clone();
        let workers = runtime.tokio()?.handle().clone();
        let _inside = workers.enter();
        let (listener, port) = match bind(address) {
            Ok(bound) => bound,
            Err(error) => return Ok(Err(error)),
        };
        if let Err(error) =
            runtime.world.watcher.get_or_init(|| watcher::start(runtime.clone(), workers.clone()))
        {
            return Err(Trap::fault(format!("cannot start a thread for the server: {error}")));
        }
        let (alive, workers) = (runtime.life.work.ticket(), workers.clone());
        let serve = async move {
            loop {
                tokio::select! {
                    accepted = listener.accept() => match accepted {
                        Ok((stream, _)) => {
                            _ = stream.set_nodelay(true);
                            accept(runtime.clone(), stream);
                        }
                        Err(_) => tokio::time::sleep(ACCEPT_RETRY).await,
                    },
                    () = runtime.life.reached(Phase::Draining) => return drop(alive),
                }
            }
        };
        self.deferred.push(Box::new(move || drop(workers.spawn(serve))));
        Ok(Ok(port))
    }
}

fn bind(address: SocketAddr) -> io::Result<(TcpListener, u16)> {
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
