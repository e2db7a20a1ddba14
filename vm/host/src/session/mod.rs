//! One strand's access to the outside.

mod listen;
mod tcp;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use graphcode::Kind;
use graphcode::opcode::Flag;
use value::ops::chunks;
use value::{Request, Stream, Trap, Value, loan};

pub use self::listen::Servers;
use crate::events::{Cause, Claim};
use crate::host::Host;
use crate::http::{Call, Limits};
use crate::lines::OpenFiles;
use crate::reply::Reply;
use crate::tcp::Channel;
use crate::{datastore, fs, process, stdin, system};

pub struct Session {
    host: Arc<Host>,
    cause: Cause,
    /// What lets other strands begin. It waits until this one's handlers have had their turn.
    deferred: Vec<Box<dyn FnOnce() + Send>>,
    store: datastore::Entries,
    files: OpenFiles,
}

impl Session {
    pub fn new(host: Arc<Host>) -> Self {
        Self {
            store: host.store.entries(),
            host,
            cause: Cause::None,
            deferred: Vec::new(),
            files: OpenFiles::default(),
        }
    }

    pub fn begin(&mut self, cause: Cause) {
        self.cause = cause;
    }

    /// The strand is over. A request that it alone knew of will get no answer.
    pub fn end(&mut self) {
        self.pause();
        self.let_others_begin();
        self.files = OpenFiles::default();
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
            Kind::Exec => {
                return process::exec(&host.outbound, ["bash", "-c", a.as_str()?].map(String::from).into());
            }
            Kind::ExecWords => {
                let words = a.elements()?.map(|word| word.as_str().map(String::from));
                return process::exec(&host.outbound, words.collect::<Result<_, _>>()?);
            }

            Kind::Arguments => Value::collect(host.arguments.iter().map(|word| Value::text(word)))?,
            Kind::Variable => system::variable(a.as_str()?)?,
            Kind::ReadLine => return host.stdin.read(stdin::Extent::Line),
            Kind::ReadInput => return host.stdin.read(stdin::Extent::All),
            Kind::ReadBytes => return host.stdin.read(stdin::Extent::Bytes),
            Kind::WriteBytes => host.output.write(Stream::Out, chunks::unpack(&a)?).map(|()| Value::ZERO)?,
            Kind::RandomBytes => system::random_bytes(a.as_word()?)?,
            Kind::WallClock => system::wall_clock(),
            Kind::MonotonicClock => system::milliseconds_since(host.launch),
            Kind::Entropy => system::entropy().into(),

            Kind::FileRead => fs::read(a.as_str()?)?,
            Kind::FileReadBytes => fs::read_bytes(a.as_str()?)?,
            Kind::FileWrite | Kind::FileAppend => {
                fs::write(a.as_str()?, b.as_str()?.as_bytes(), kind == Kind::FileAppend, &host.output)?
            }
            Kind::FileWriteBytes | Kind::FileAppendBytes => {
                fs::write(a.as_str()?, &chunks::unpack(&b)?, kind == Kind::FileAppendBytes, &host.output)?
            }
            Kind::FileOpen => self.files.open(a.as_str()?)?,
            Kind::FileNext => self.files.next(a.as_word()?)?,
            Kind::FileList => fs::list(a.as_str()?)?,
            Kind::FileExists => Path::new(a.as_str()?).exists().into(),
            Kind::FileRemove => fs::remove(a.as_str()?)?,
            Kind::InstallBegin => {
                host.installer.begin();
                Value::ZERO
            }
            Kind::Install => host.installer.commit(&a, &self.host.output)?.into(),

            Kind::HttpRequest => {
                return host.clients.fetch(&host.outbound, Call::of(&a, None)?, Limits::default(), true);
            }
            Kind::HttpExchange => {
                return host.clients.fetch(
                    &host.outbound,
                    Call::of(&a.field(0)?, Some(chunks::unpack(&a.field(1)?)?))?,
                    Limits::of(&b)?,
                    false,
                );
            }
            Kind::HttpGet => return host.clients.fetch_body(&host.outbound, "GET", a.as_str()?, ""),
            Kind::HttpPost => {
                return host.clients.fetch_body(&host.outbound, "POST", a.as_str()?, b.as_str()?);
            }
            Kind::HttpBody => host.requests.body(a.as_word()?)?,
            Kind::HttpSendBytes => self.answer(&a, Some(chunks::unpack(&b)?))?,
            Kind::HttpListen => self.listen_on(a.as_word()?)?,
            Kind::HttpSend => self.answer(&a, None)?,
            Kind::TcpListen => self.start(Servers { http: false, tcp: true }).map(|()| Value::ZERO)?,
            Kind::TcpTunnel => self.tunnel(a.as_word()?)?.into(),
            Kind::TcpConnect => return Ok(self.connect(a.as_str()?, b.as_word()?)),
            Kind::TcpContext => self.add_context(&a, &b).map(|()| a)?,
            Kind::TcpReady => self.ready(&a).map(|()| a)?,
            Kind::TcpRead => self.read(&a)?,
            Kind::TcpWrite => return self.write(a, &b),
            Kind::TcpClose => self.change(a, Channel::close).map(|_| Value::ZERO)?,
            Kind::TcpKeepOpen => self.change(a, Channel::keep_open)?,
            Kind::TcpEndWriting => self.change(a, Channel::end_writing)?,
            Kind::TcpIsOpen => self.is_open(&a)?.into(),

            Kind::StoreSet if let Some(carried) = &host.carried => carried.keep(b.as_str()?, &c)?,
            Kind::StoreGet if let Some(carried) = &host.carried => carried.recall(b.as_str()?)?.ok()?,
            Kind::StoreSet => self.put(&Value::record([a, b])?, &c)?,
            Kind::StorePut => self.put(&a, &b)?,
            Kind::StoreGet => self.store.read(&Value::record([a, b])?)?,
            Kind::StoreHas => self.store.client.has(key()?)?.into(),
            Kind::StoreDelete => self.store.client.delete(key()?)?.into(),

            Kind::StoreKeys => {
                let mut keys = self.store.client.keys(a.as_str()?)?;
                keys.sort_unstable();
                keys.dedup();
                Value::collect(keys.iter().map(|key| Value::text(key)))?
            }
            Kind::StoreExpire => {
                let (namespace, key) = (a.field(0)?, a.field(1)?);
                self.store
                    .client
                    .expire((namespace.as_str()?, key.as_str()?), datastore::lifetime(b.as_word()?))?
                    .into()
            }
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

    fn answer(&mut self, response: &Value, bytes: Option<Vec<u8>>) -> Result<Value, Trap> {
        let id = response.field(3)?.as_word()?;
        let sent = self.host.requests.send(id, response, bytes)?;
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
