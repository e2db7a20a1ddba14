//! One strand's access to the outside.

mod listen;
mod tcp;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use graphcode::Kind;
use graphcode::opcode::Flag;
use value::{Request, Trap, Value, loan};

pub use self::listen::Servers;
use crate::events::{Cause, Claim};
use crate::host::Host;
use crate::reply::Reply;
use crate::{datastore, fs, process, stdin, system};

pub struct Session {
    host: Arc<Host>,
    cause: Cause,
    /// What lets other strands begin. It waits until this one's handlers have had their turn.
    deferred: Vec<Box<dyn FnOnce() + Send>>,
    store: datastore::Entries,
}

impl Session {
    pub fn new(host: Arc<Host>) -> Self {
        Self { store: host.store.entries(), host, cause: Cause::None, deferred: Vec::new() }
    }

    pub fn begin(&mut self, cause: Cause) {
        self.cause = cause;
    }

    /// The strand is over. A request that it alone knew of will get no answer.
    pub fn end(&mut self) {
        self.pause();
        self.let_others_begin();
        if let Cause::Request(Claim { id, is_shared: false }) =
            std::mem::replace(&mut self.cause, Cause::None)
        {
            self.host.requests.forget(id);
        }
    }

    /// Whether the strand began with a request that it has not answered.
    pub fn owes_answer(&self) -> bool {
        matches!(self.cause, Cause::Request(_))
    }

    /// Whether other strands may be blocked until this one goes on.
    pub fn is_holding_others_up(&self) -> bool {
        self.store.client.is_updating() || loan::count() > 0
    }

    /// Operands that the opcode does not take are zero.
    pub fn perform(&mut self, request: Request, [a, b, c]: [Value; 3]) -> Result<Reply, Trap> {
        let key = || Ok::<_, Trap>((a.as_str()?, b.as_str()?));
        let host = &*self.host;
        let kind = match request {
            Request::Opcode(kind) => kind,
            Request::BeginRead => return self.store.begin_read(&a).map(Reply::Ready),
            Request::EndRead => return self.store.end_read(&a).map(|()| Reply::Ready(Value::ZERO)),
            Request::BeginUpdate => return self.store.begin_update(&a).map(Reply::Ready),
            Request::EndUpdate => {
                let value = c.as_array_mut()?.replace(0, Value::ZERO).unwrap_or_default();
                self.note_shared(&value)?;
                return self.store.end_update(&a, &b, value).map(|()| Reply::Ready(Value::ZERO));
            }
        };
        if kind.row().flags.contains(&Flag::Fs) {
            // The file may be where the output goes, or a pipe that blocks, and only an update may hold others up.
            self.host.output.flush()?;
            if !self.store.client.is_updating() {
                self.store.client.release();
            }
        }
        Ok(Reply::Ready(match kind {
            Kind::Wait => match u64::try_from(a.as_word()?) {
                Ok(milliseconds @ 1..) => return Ok(Reply::Sleep(Duration::from_millis(milliseconds))),
                _ => Value::ZERO,
            },
            Kind::Exec => return Ok(Reply::Pending(Box::pin(process::exec(a.as_str()?.to_owned())))),

            Kind::Arguments => Value::collect(host.arguments.iter().map(|word| Value::text(word)))?,
            Kind::Variable => system::variable(a.as_str()?)?,
            Kind::ReadLine => return host.stdin.read(stdin::Extent::Line),
            Kind::ReadInput => return host.stdin.read(stdin::Extent::All),
            Kind::WallClock => system::wall_clock(),
            Kind::MonotonicClock => system::milliseconds_since(host.launch),
            Kind::Entropy => system::entropy().into(),

            Kind::FileRead => fs::read(a.as_str()?)?,
            Kind::FileWrite => fs::write(a.as_str()?, b.as_str()?)?,
            Kind::FileAppend => fs::append(a.as_str()?, b.as_str()?)?,
            Kind::FileList => fs::list(a.as_str()?)?,
            Kind::FileExists => Path::new(a.as_str()?).exists().into(),
            Kind::FileRemove => fs::remove(a.as_str()?)?,
            Kind::InstallBegin => {
                host.installer.begin();
                Value::ZERO
            }
            Kind::Install => host.installer.commit(&a, &self.host.output)?.into(),

            Kind::HttpRequest => return host.clients.fetch(&a),
            Kind::HttpGet => return Ok(host.clients.fetch_body("GET", a.as_str()?, "")),
            Kind::HttpPost => return Ok(host.clients.fetch_body("POST", a.as_str()?, b.as_str()?)),
            Kind::HttpListen => self.listen_on(a.as_word()?)?,
            Kind::HttpSend => self.answer(&a)?,
            Kind::TcpListen => self.start(Servers { http: false, tcp: true }).map(|()| Value::ZERO)?,
            Kind::TcpTunnel => self.tunnel(a.as_word()?)?.into(),
            Kind::TcpConnect => return Ok(self.connect(a.as_str()?, b.as_word()?)),
            Kind::TcpContext => self.add_context(&a, &b).map(|()| a)?,
            Kind::TcpReady => self.ready(&a).map(|()| a)?,
            Kind::TcpRead => self.read(&a)?,
            Kind::TcpWrite => return self.write(a, &b),
            Kind::TcpClose => self.close(&a).map(|()| Value::ZERO)?,
            Kind::TcpIsOpen => self.is_open(&a)?.into(),

            Kind::StoreSet => self.put(&Value::record([a, b])?, &c)?,
            Kind::StorePut => self.put(&a, &b)?,
            Kind::StoreGet => self.store.read(&Value::record([a, b])?)?,
            Kind::StoreHas => self.store.client.has(key()?)?.into(),
            Kind::StoreDelete => self.store.client.delete(key()?)?.into(),

            _ => return Err(Trap::fault(format!("the opcode `{}` is not available", kind.row().names[0]))),
        }))
    }

    /// The current run has ended, or is about to wait.
    pub fn pause(&mut self) {
        self.store.client.release();
    }

    pub fn let_others_begin(&mut self) {
        self.deferred.drain(..).for_each(|action| action());
    }

    /// A run has faulted, so the client that began the strand must not be left waiting.
    pub fn fail(&mut self) {
        match &self.cause {
            Cause::Request(claim) => self.host.requests.forget(claim.id),
            Cause::Connection(id) => self.host.channels.get(*id).iter().for_each(|channel| channel.close()),
            Cause::None | Cause::Chunk(_) => {}
        }
    }

    /// A copy of `value` goes where other strands can find it. If it names this strand's request,
    /// they may answer that.
    fn note_shared(&mut self, value: &Value) -> Result<(), Trap> {
        if let Cause::Request(claim @ Claim { is_shared: false, .. }) = &mut self.cause {
            claim.is_shared = loan::contains_word(value, claim.id)?;
        }
        Ok(())
    }

    fn put(&mut self, name: &Value, value: &Value) -> Result<Value, Trap> {
        self.store.write(name, value)?;
        self.note_shared(value).map(|()| Value::ZERO)
    }

    fn answer(&mut self, response: &Value) -> Result<Value, Trap> {
        let id = response.field(3)?.as_word()?;
        let sent = self.host.requests.send(id, response)?;
        if matches!(&self.cause, Cause::Request(claim) if claim.id == id) {
            self.cause = Cause::None;
        }
        Ok(sent)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.end();
    }
}
