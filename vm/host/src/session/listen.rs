//! Listening sockets.
//!
//! Invariant: a listener is bound at once, but accepts nothing until the handlers that are ready to run
//! in its strand have had their turn. So what `start` sets up is there for the first connection.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use graphcode::{Builtin, EventId, Kind, Program};
use tokio::net::TcpStream;
use value::{Stream, Trap, Value};

use super::Session;
use crate::host::Host;
use crate::life::Phase;
use crate::{http, socket, tcp, watcher};

/// The wait after a failure to accept, which is usually for want of file descriptors.
const ACCEPT_RETRY: Duration = Duration::from_millis(20);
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
            self.announce("HTTP", |host, stream| serve_http(host, stream, http::Shape::Current))?;
        }
        if tcp {
            self.announce("TCP", |host, stream| tcp::accept(&host.events, &host.channels, stream))
        } else {
            Ok(())
        }
    }

    fn announce(&mut self, protocol: &str, accept: fn(&Host, TcpStream)) -> Result<(), Trap> {
        let address = self.host.address;
        let (stream, line) = match self.listen(address, accept)? {
            Ok(port) => (Stream::Out, format!("{protocol} server listening on port {port}\n")),
            Err(error) => {
                let (port, cause) = (address.port(), files::cause(&error));
                (Stream::Error, format!("{protocol} server failed to listen on port {port}: {cause}\n"))
            }
        };
        self.host.output.write(stream, &line).and_then(|()| self.host.output.flush())
    }

    /// The early form of `httplsn`, which names its port.
    pub(super) fn listen_on(&mut self, port: i64) -> Result<Value, Trap> {
        let Some(port) = socket::port(port) else { return Value::err(&format!("{port} is not a port")) };
        let address = SocketAddr::new(self.host.address.ip(), port);
        match self.listen(address, |host, stream| serve_http(host, stream, http::Shape::Early))? {
            Ok(_) => Value::text("ok")?.ok(),
            Err(error) => Value::err(&files::cause(&error)),
        }
    }

    /// Gives the port.
    pub(super) fn listen(
        &mut self,
        address: SocketAddr,
        accept: impl Fn(&Host, TcpStream) + Send + 'static,
    ) -> Result<io::Result<u16>, Trap> {
        let host = self.host.clone();
        let workers = host.workers.get()?.handle().clone();
        let _inside = workers.enter();
        let (listener, port) = match socket::bind(address) {
            Ok(bound) => bound,
            Err(error) => return Ok(Err(error)),
        };
        if let Err(error) = host.watcher.get_or_init(|| watcher::start(host.events.clone(), workers.clone()))
        {
            return Err(Trap::fault(format!("cannot start a thread for the server: {error}")));
        }
        host.output.leave_signals();
        let (alive, workers) = (host.life().work.ticket(), workers.clone());
        let serve = async move {
            loop {
                tokio::select! {
                    accepted = listener.accept() => match accepted {
                        Ok((stream, _)) => {
                            _ = stream.set_nodelay(true);
                            accept(&host, stream);
                        }
                        Err(_) => tokio::time::sleep(ACCEPT_RETRY).await,
                    },
                    () = host.life().reached(Phase::Draining) => return drop(alive),
                }
            }
        };
        self.deferred.push(Box::new(move || drop(workers.spawn(serve))));
        Ok(Ok(port))
    }
}

fn serve_http(host: &Host, stream: TcpStream, shape: http::Shape) {
    http::serve(host.events.clone(), host.requests.clone(), stream, shape);
}
